import { DamageError, StrataError } from '../../../main/engine/core/errors';
import { bufferSource, readBytes } from '../../../main/engine/core/source';
import { ContentSource } from '../../../main/engine/fs/api/content';
import { lookup, walk } from '../../../main/engine/fs/api/walk';

/** An image with sectors that fail to read, from `offset` for `length` bytes. */
export function failing(image, offset, length = 512) {
  const below = bufferSource(image);
  return {
    size: below.size,
    readInto(at, target) {
      if (at < offset + length && offset < at + target.length) throw new DamageError('the disk cannot read this');
      below.readInto(at, target);
    },
  };
}

/** An image that allows only so many reads, so that a walk without end fails the test and does not hang it. */
export function rationed(image, reads) {
  const below = bufferSource(image);
  return {
    size: below.size,
    readInto(at, target) {
      if (reads-- === 0) throw new Error('too many reads');
      below.readInto(at, target);
    },
  };
}

/** The result, or the refusal. Any other error is a fault. */
function outcome(step) {
  try {
    return step();
  } catch (error) {
    if (error instanceof StrataError) return error;
    throw error;
  }
}

/** Mounts a source. `read` gives a file's bytes, or the refusal. */
export function mounted(driver, source, options = {}) {
  const problems = [];
  const report = (problem) => problems.push(problem);
  const volume = driver.mount(source, { report, ...options });
  const content = (node) => readBytes(new ContentSource(volume.source, node), 0, node.stat().size);
  return {
    volume,
    read: (path) => outcome(() => content(lookup(volume.root, path).node)),
    paths: () => [...walk({ path: '/', node: volume.root }, { report })].map(({ path }) => path),
    said: () => problems.map(({ where, what }) => `${where}: ${what}`).join('\n'),
  };
}

/** Uses a damaged source all over. Each of `files` must be right or refused. Counts those that are right. */
export function survivors(driver, source, files) {
  const disk = outcome(() => mounted(driver, source));
  if (disk instanceof StrataError) return 0;
  const { volume } = disk;
  const all = { offset: 0, length: source.size };
  disk.paths();
  outcome(() => [...volume.regions(all), ...volume.freeRanges(all)]);
  outcome(() => volume.maps()[0].cell(0));
  outcome(() => [...volume.deleted()]);
  const read = Object.keys(files).map((path) => [path, disk.read(path)]);
  const given = read.filter(([, bytes]) => !(bytes instanceof StrataError));
  expect(given.filter(([path, bytes]) => !bytes.equals(files[path])).map(([path]) => path)).toEqual([]);
  return given.length;
}
