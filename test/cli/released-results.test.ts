/* Holds the present build to the results that the release gave. test/fixtures/released/make.ts records those. */

import fs from 'node:fs';
import path from 'node:path';
import { CLI } from '../support/cli';
import { differences } from '../support/released/compare';
import { CORRECTIONS } from '../support/released/corrections';
import { openWorkspace, parseLines } from '../support/released/run';
import { SCENARIOS } from '../support/released/scenarios';
import { scratch } from '../support/scratch';

const FIXTURES = path.join(__dirname, '../fixtures');
const golden = (name) => parseLines(fs.readFileSync(path.join(FIXTURES, `released/golden/${name}.jsonl`), 'utf8'));
const fresh = scratch();
let workspace;

beforeAll(() => {
  workspace = openWorkspace(FIXTURES, path.dirname(CLI), fresh());
});

/** Expects no difference from the release, but for exactly the corrections that are listed for this scenario. */
function expectReleased(scenario, present) {
  const titleOf = ({ command, name }) => command ?? name;
  const released = golden(scenario);
  expect(present.map(titleOf)).toEqual(released.map(titleOf));
  const found = released.flatMap((each, index) => differences(each, present[index], `${titleOf(each)} `));
  expect(found).toEqual(CORRECTIONS[scenario] ?? []);
}

test('a program that uses the released library gets the released results', () => {
  expectReleased('library', workspace.library());
});

test.each(Object.entries(SCENARIOS))('commands give the released results: %s', (scenario, commands) => {
  expectReleased(scenario, commands.map(workspace.command));
});

test('every released command that has flags is among the scenarios', () => {
  const surface = fs.readFileSync(path.join(FIXTURES, 'released/surface.txt'), 'utf8');
  const covered = Object.values(SCENARIOS).flatMap((lines) => lines.map((line) => line.split(' ')[0]));
  expect(new Set(covered)).toEqual(new Set(surface.match(/^\w+(?= -)/gm)));
});

describe('the comparison', () => {
  const [swap] = golden('unrecognized');
  const [mended] = golden('damaged');
  const changed = (released, change) => {
    const copy = structuredClone(released);
    const [info] = copy.json;
    change(info.volumes[0] ?? info.unrecognized[0], copy);
    return differences(released, copy);
  };

  test('accepts new fields, new formats and reworded sentences', () => {
    const grow = (volume) => {
      volume.added = 1;
      volume.seems.advice = 'Other words.';
      volume.refusals[0].value = 'other words';
      volume.refusals.unshift({ label: 'newfs', value: 'no magic' });
    };
    expect(changed(swap, grow)).toEqual([]);
  });

  test.each([
    ['seems', swap, (volume) => delete volume.seems],
    ['description', swap, (volume) => (volume.seems.description = 'something else')],
    ['refusals', swap, (volume) => volume.refusals.pop()],
    ['value', swap, (volume) => (volume.refusals[0].value = null)],
    ['size', swap, (volume) => (volume.size = String(volume.size))],
    ['offset', swap, (volume) => volume.offset++],
    ['status', swap, (_, result) => result.status++],
    ['json.length', swap, (_, result) => result.json.push({})],
    ['mendedFrom', mended, (volume) => delete volume.mendedFrom],
  ])('notices a change to %s', (field, released, change) => {
    expect(changed(released, change)).toEqual([expect.stringContaining(`.${field}`)]);
  });
});
