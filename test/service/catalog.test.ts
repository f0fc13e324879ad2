import { Catalog, KEPT_NODES } from '../../main/service/worker/queries/catalog';
import { Strings } from '../../main/service/worker/queries/columns';
import { random } from '../support/random';

const COUNT = 3 * KEPT_NODES;
/** Stored backwards, and damage has given the last two one name. */
const entries = Array.from({ length: COUNT }, (_, id) => ({
  id,
  type: 'file',
  name: `f${Math.max(1, COUNT - 1 - id)}`,
}));
const byName = new Map(entries.map((entry) => [entry.name, entry]));

function catalogOf({ indexed, stored = entries }) {
  const folder = { children: jest.fn(() => stored), ...(indexed && { child: (name) => byName.get(name) }) };
  const catalog = new Catalog(
    { path: '/', node: folder },
    () => [{ id: -1, type: 'file', name: 'g' }],
    (problem) => {
      throw new Error(problem.message);
    },
  );
  return { folder, page: (start, count) => catalog.nodesOf(catalog.byName, start, count) };
}

test.each([true, false])('a large folder gives the right nodes for any page (indexed: %s)', (indexed) => {
  const { page } = catalogOf({ indexed });
  expect(page(0, 3).map(({ id }) => id)).toEqual([COUNT - 2, COUNT - 1, COUNT - 3]);
  expect(page(10_000, 2).map(({ name }) => name)).toEqual(['f10000', 'f10001']);
  expect(page(COUNT - 1, 5).map(({ name }) => name)).toEqual([`f${COUNT - 1}`, 'g']);
});

test('without an index, one more reading of the folder serves the pages nearby', () => {
  const { folder, page } = catalogOf({ indexed: false });
  for (let start = 5000; start < 7000; start += 100) expect(page(start, 100)[0].name).toBe(`f${start}`);
  expect(folder.children).toHaveBeenCalledTimes(2);
});

test('an entry that reads differently the second time is refused', () => {
  const stored = [...entries];
  const { page } = catalogOf({ indexed: false, stored });
  stored.shift();
  expect(() => page(100, 1)).toThrow(/no longer reads as it did/);
});

test('packed strings come back whole, and compare as strings do', () => {
  const { below } = random('strings');
  const units = ['a', 'b', '\0', 'é', '\ud800', '\uffff'];
  const texts = Array.from({ length: 2000 }, () => Array.from({ length: below(6) }, () => units[below(6)]).join(''));
  texts.push('x'.repeat(70_000), 'y');
  const strings = new Strings();
  texts.forEach((text) => strings.push(text));
  const numbers = [...texts.keys()].sort((a, b) => strings.compare(a, b));
  expect(numbers.map((number) => strings.at(number))).toEqual([...texts].sort());
});
