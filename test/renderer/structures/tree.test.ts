import { LazyTree } from '../../../renderer/structures/tree';
import { random } from '../../support/random';

/** Every node has `countOf(path)` children, whose keys are their indices. */
function treeOf(countOf) {
  const load = jest.fn(async (path, start, count) => {
    const total = countOf(path);
    const keys = Array.from({ length: Math.min(count, total - start) }, (_, at) => String(start + at));
    return { total, rows: keys.map((key) => ({ key, label: key, expandable: true })) };
  });
  return { load, tree: new LazyTree(load, () => {}) };
}

test('a node among millions is revealed with one page a level', async () => {
  const { tree, load } = treeOf((path) => (path.length === 0 ? 2 : 50_000_000));
  const address = await tree.reveal([1, 49_999_999, 7].map((index) => ({ key: String(index), index })));
  expect(load).toHaveBeenCalledTimes(3);
  expect(tree.count).toBe(100_000_002);
  expect(tree.lineOf(address)).toBe(50_000_009);
  expect(tree.at(tree.addressAt(50_000_009)).path).toEqual(['1', '49999999', '7']);
  tree.collapse([1]);
  expect([tree.count, tree.lineOf(address)]).toEqual([2, 1]);
});

test('lines match a flattened model through random opening and closing', async () => {
  const countOf = (path) => (path.length === 0 ? 4 : (Number(path.at(-1)) + path.length) % 4);
  const { tree } = treeOf(countOf);
  const generator = random(7);
  let open = [];
  const flatten = (path) =>
    Array.from({ length: Math.max(1, countOf(path)) }, (_, index) => [...path, index]).flatMap((address) =>
      open.includes(`${address},`) ? [address, ...flatten(address)] : [address],
    );
  for (let step = 0; step < 150; step++) {
    const { address, node, expanded } = await tree.load(generator.pick(flatten([])));
    if (expanded) {
      tree.collapse(address);
      open = open.filter((other) => !other.startsWith(`${address},`));
    } else if (node) {
      tree.expand(address);
      await tree.load([...address, 0]);
      open.push(`${address},`);
    }
    const lines = flatten([]);
    expect(Array.from({ length: tree.count }, (_, line) => tree.addressAt(line))).toEqual(lines);
    expect(lines.map((each) => tree.lineOf(each))).toEqual([...lines.keys()]);
  }
});

test('children that cannot be read become one line with the cause', async () => {
  const { tree, load } = treeOf(() => 2);
  await tree.load([0]);
  tree.expand([0]);
  expect(tree.at([0, 0]).loading).toBe(true);
  load.mockRejectedValueOnce(new Error('bad magic'));
  expect(await tree.load([0, 0])).toMatchObject({ error: 'bad magic', loading: false });
  expect(tree.count).toBe(3);
});
