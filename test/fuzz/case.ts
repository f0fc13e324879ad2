/* One case: a target's sample, damaged as a seed says, and then used. */

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import v8 from 'node:v8';
import { random } from '../support/random';
import { Image, paged } from './image';
import { maim, mutate } from './mutate';
import { Trial } from './uses/trial';

const fileOf = (folder, target) => path.join(folder, target.name.replace('/', '-'));
export const imagesOf = ({ files }) => files.map((file) => new Image(file));

/** Makes a target's sample, unless `folder` has it already. */
export function prepare(folder, target) {
  if (fs.existsSync(fileOf(folder, target))) return;
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'strata-fuzz-'));
  try {
    let count = 0;
    const made = target.make((name = 'item') => path.join(scratch, `${++count}-${name}`));
    const named = Buffer.isBuffer(made) ? { image: made } : made;
    const sample = { names: Object.keys(named), files: Object.values(named).map(paged) };
    Object.assign(sample, target.survey(imagesOf(sample), sample));
    fs.writeFileSync(`${fileOf(folder, target)}.${process.pid}`, v8.serialize(sample));
    fs.renameSync(`${fileOf(folder, target)}.${process.pid}`, fileOf(folder, target));
  } finally {
    fs.rmSync(scratch, { recursive: true });
  }
}

export const load = (folder, target) => v8.deserialize(fs.readFileSync(fileOf(folder, target)));

/** Gives whether the case met a named problem, and throws its fault if it has one. `watch` sees the damage first. */
export function runCase(target, sample, seed, watch) {
  const trial = new Trial(random(`${target.name} ${seed}`));
  const images = imagesOf(sample);
  const changes = mutate(trial.dice, sample, images, target.aim);
  const damaged = { sample, images, changes };
  watch?.(damaged, changes);
  const further = [...target.mend(trial, damaged), ...maim(trial.dice, sample, images)];
  watch?.(damaged, further);
  trial.attempt(() => target.use(trial, damaged));
  return trial.named;
}
