import { BTree, compareNumbers } from '../../../main/engine/core/btree';
import { DamageError } from '../../../main/engine/core/errors';

/** Makes a tree from nodes by their addresses. Node 0 is the root. */
function treeOf(nodes, options = {}) {
  const reads = [];
  const read = (address) => {
    const stored = nodes[address];
    if (!stored) throw new DamageError(`node ${address} is missing`);
    const { keys, children, level, ends } = stored;
    reads.push(address);
    return {
      address,
      level,
      count: keys.length,
      isLeaf: !children,
      key: (index) => keys[index],
      pointer: (index) => children[index],
      ...(ends && { lastKey: (index) => ends[index] }),
    };
  };
  const format = {
    maxDepth: 4,
    compare: compareNumbers,
    child: (parent, index) => read(parent.pointer(index)),
    damage: (node, what) => new DamageError(`node ${node.address} ${what}`),
    ...options,
  };
  return Object.assign(new BTree(format, read(0)), { reads });
}

function walked(tree, range?) {
  return [...tree.walk(range)].flatMap((step) => {
    if (step.kind === 'record') return [step.node.key(step.index)];
    return step.kind === 'damage' ? [`${step.from}..${step.to}: ${step.error.what}`] : [];
  });
}

const SOUND = {
  0: { level: 1, keys: [10, 20, 30], children: [1, 2, 3] },
  1: { level: 0, keys: [10, 12] },
  2: { level: 0, keys: [21, 25] },
  3: { level: 0, keys: [30, 39] },
};

test('finds each key and no other, and walks every range', () => {
  const tree = treeOf(SOUND);
  const keys = [10, 12, 21, 25, 30, 39];
  for (let first = 8; first < 42; first++) {
    const found = tree.find(first);
    expect(found?.node.key(found.index)).toBe(keys.includes(first) ? first : undefined);
    for (let last = first; last < 42; last += 3) {
      expect(walked(tree, { first, last })).toEqual(keys.filter((key) => key >= first && key <= last));
    }
  }
});

test('reads only the nodes that a range needs', () => {
  const tree = treeOf(SOUND);
  expect(walked(tree, { first: 20, last: 29 })).toEqual([21, 25]);
  expect(tree.reads).toEqual([0, 2]);
});

test.each([
  [undefined, 'is missing'],
  [{ level: 0, keys: [25, 21] }, 'has its keys out of order'],
  [{ level: 0, keys: [19, 25] }, 'has keys outside the range that its parent gives it'],
  [{ level: 0, keys: [21, 30] }, 'has keys outside the range that its parent gives it'],
  [{ level: 0, keys: [21, 25], ends: [25, 25] }, 'has its keys out of order'],
  [{ level: 1, keys: [21], children: [1] }, 'has the wrong depth'],
])('a damaged node hides only its own keys, and is never taken for a gap (%j)', (node, what) => {
  const tree = treeOf({ ...SOUND, 2: node });
  expect(walked(tree)).toEqual([10, 12, `20..30: node 2 ${what}`, 30, 39]);
  expect(() => [...tree.records()]).toThrow(what);
  expect(() => tree.find(20)).toThrow(what);
});

test('a loop ends', () => {
  const tree = treeOf({ 0: { keys: [1], children: [1] }, 1: { keys: [1], children: [1] } });
  expect(walked(tree)).toEqual(['1..undefined: node 1 loops, or points to one node twice']);
  expect(() => tree.find(1)).toThrow('more than 4 levels deep');
});

test('a record that covers a range is found by any key in it', () => {
  const tree = treeOf({ 0: { keys: [0n, 2n ** 63n], ends: [4n, 2n ** 63n + 1n] } });
  expect([4n, 5n, 2n ** 63n + 1n].map((key) => tree.find(key)?.index)).toEqual([0, undefined, 1]);
  expect(walked(tree, { first: 3n, last: 9n })).toEqual([0n]);
});

test('records in branches come in order, and equal keys are found in every node', () => {
  const nodes = { 0: { keys: [undefined, 5], children: [1, 2] }, 1: { keys: [1, 5] }, 2: { keys: [5, 7] } };
  const tree = treeOf(nodes, { recordsInBranches: true, duplicateKeys: true });
  expect(walked(tree)).toEqual([1, 5, 5, 5, 7]);
  expect(walked(tree, { first: 5, last: 5 })).toEqual([5, 5, 5]);
});
