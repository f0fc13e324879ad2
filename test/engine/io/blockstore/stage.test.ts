import fs from 'node:fs';
import { readBytes } from '../../../../main/engine/core/source';
import { storeSource, writeBytes } from '../../../../main/engine/io/blockstore/bytes';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { openStaged, Stage } from '../../../../main/engine/io/blockstore/stage';
import { noise, random } from '../../../support/random';

const SIZE = 16 * 512;
const original = noise(SIZE, 1);

function below() {
  const store = new RamStore(SIZE / 512);
  store.write(0, original);
  return store;
}

function rangesOf(bytes) {
  const marks = [...bytes].map((byte, at) => (byte === original[at] ? ' ' : 'x')).join('');
  return [...marks.matchAll(/x+/g)].map((match) => ({ offset: match.index, length: match[0].length }));
}

test('steps, failures, undo and redo follow a model, here and through a view', () => {
  const rng = random('stage');
  const store = below();
  const stage = new Stage(store);
  let [states, applied] = [[original], 0];
  for (let round = 0; round < 120; round++) {
    const choice = rng.below(6);
    const next = Buffer.from(states[applied]);
    const scribble = () => {
      for (let count = 1 + rng.below(3); count > 0; count--) {
        const length = 1 + rng.below(2000);
        const [at, bytes] = [rng.below(SIZE - length), rng.chance(0.3) ? Buffer.alloc(length) : noise(length, round)];
        writeBytes(stage, at, bytes);
        bytes.copy(next, at);
      }
      if (choice === 2) throw new Error('stop');
    };
    if (choice === 0) applied -= stage.undo() ? 1 : 0;
    else if (choice === 1) applied += stage.redo() ? 1 : 0;
    else if (choice === 2) expect(() => stage.step('Fails', scribble)).toThrow('stop');
    else {
      stage.step(`Round ${round}`, scribble);
      states = [...states.slice(0, ++applied), next];
    }
    expect(stage.steps().map(({ undone }) => undone)).toEqual(states.slice(1).map((_, index) => index >= applied));
    expect(readBytes(storeSource(stage), 0, SIZE).equals(states[applied])).toBe(true);
    expect([...stage.changes()]).toEqual(rangesOf(states[applied]));
    const viewed = openStaged(storeSource(store), JSON.parse(JSON.stringify(stage.view())));
    expect(readBytes(viewed?.source ?? storeSource(store), 0, SIZE).equals(states[applied])).toBe(true);
    viewed?.close();
  }
  const { path } = stage.view();
  expect(fs.statSync(path).mode & 0o077).toBe(0);
  stage.discard();
  expect(fs.existsSync(path)).toBe(false);
  expect(readBytes(storeSource(stage), 0, SIZE).equals(original)).toBe(true);
});

test('another stage resumes from a view, without the step that was under way', () => {
  const dead = new Stage(below());
  dead.step('One', () => dead.write(0, noise(512, 2)));
  dead.step('Two', () => dead.write(1, noise(512, 3)));
  dead.undo();
  const view = dead.view();
  dead.write(2, noise(512, 4));
  const stage = new Stage(below(), view);
  expect(stage.redo().description).toBe('Two');
  stage.step('Three', () => stage.write(3, noise(512, 5)));
  const expected = [noise(512, 2), noise(512, 3), original.subarray(1024, 1536), noise(512, 5)];
  expect(readBytes(storeSource(stage), 0, 2048)).toEqual(Buffer.concat(expected));
  stage.destroy();
  dead.destroy();
});
