import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { bufferSource, readBytes } from '../../main/engine/core/source';
import { openContainers } from '../../main/engine/layers/containers/open';
import { native } from './native';
import { noise, random, sha256 } from './random';

export const KIB = 1024;
export const MIB = 1024 * KIB;

/** Noise, text and holes, none of them aligned to any block. */
export function sampleDisk(size = 3 * MIB + 1536) {
  const disk = Buffer.alloc(size);
  noise(150_000, 1).copy(disk, 700);
  disk.fill('strata ', MIB - 70_000, MIB + 70_000);
  noise(3000, 2).copy(disk, size - 3000);
  return disk;
}

/** A new folder of disk files, with QEMU's tools run in it. */
export function diskFolder(folder) {
  mkdirSync(folder);
  const at = (name) => path.join(folder, name);
  const img = (line) => native('qemu-img', line.split(' '), { cwd: folder });
  const read = (name) => readFileSync(at(name));
  const write = (name, bytes) => writeFileSync(at(name), bytes);
  const stored = (name) => ({
    name,
    identity: name,
    open: () => bufferSource(read(name)),
    neighbour: (names) => (existsSync(at(names.join('/'))) ? stored(names.join('/')) : undefined),
  });
  return {
    at,
    img,
    read,
    write,
    remove: (name) => rmSync(at(name)),
    io: (name, ...commands) => native('qemu-io', [...commands.flatMap((each) => ['-c', each]), name], { cwd: folder }),
    convert(name, options, disk = sampleDisk()) {
      write('source.raw', disk);
      img(`convert -f raw ${options} source.raw ${name}`);
      return disk;
    },
    /** The disk as QEMU reads it. */
    reference(name) {
      img(`convert -O raw ${name} reference.raw`);
      return read('reference.raw');
    },
    patch(name, change) {
      const bytes = read(name);
      change(bytes);
      write(name, bytes);
    },
    cut: (name, length) => write(name, read(name).subarray(0, length)),
    open(name, bytes = read(name)) {
      const problems = [];
      const listeners = { report: (problem) => problems.push(problem.what), progress: () => undefined };
      const contents = openContainers(stored(name), bufferSource(bytes), listeners);
      return { ...contents, problems, read: (offset, length) => readBytes(contents.source, offset, length) };
    },
  };
}

/** Compares the whole disk, and then pieces that start and end anywhere. */
export function expectDisk(disk, expected) {
  expect(disk.source.size).toBe(expected.length);
  const whole = Buffer.alloc(expected.length, 0xee);
  disk.source.readInto(0, whole);
  expect(sha256(whole)).toBe(sha256(expected));
  const dice = random(1);
  for (let round = 0; round < 40; round++) {
    const offset = dice.below(dice.pick([200_000, expected.length]));
    const length = Math.min(dice.below(150_000), expected.length - offset);
    expect(disk.read(offset, length).equals(expected.subarray(offset, offset + length))).toBe(true);
  }
}
