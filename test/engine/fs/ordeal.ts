/* What every format that Strata writes must stand: in reading, in check and in repair. */

import { DamageError, StrataError } from '../../../main/engine/core/errors';
import { readBytes } from '../../../main/engine/core/source';
import { ContentSource } from '../../../main/engine/fs/api/content';
import { lookup, walk } from '../../../main/engine/fs/api/walk';
import { storeSource } from '../../../main/engine/io/blockstore/bytes';
import { Overlay } from '../../support/power';

/** A store whose block `bad` cannot be read, until that is unset. */
export class Worn extends Overlay {
  constructor(below, bad) {
    super(below);
    this.bad = bad;
  }

  read(block, target) {
    if (this.bad >= block && this.bad < block + target.length / this.blockSize)
      throw new DamageError('the drive cannot read this');
    super.read(block, target);
  }
}

export const cutAt = (store, count) => Object.assign(new Overlay(store), { count });

/** Gathers what is reported or refused. Any other error fails the test. */
export function examine(driver, store) {
  const said = [];
  const report = ({ where, what }) => void said.push(`${where}: ${what}`);
  const tried = (step) => {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof StrataError)) throw error;
      said.push(error.message);
    }
  };
  const source = storeSource(store);
  let volume;
  const mounted = () => (volume ??= driver.mount(source, { report }));
  const contentOf = ({ node }) => readBytes(new ContentSource(source, node), 0, node.stat().size);
  /** What one step says. */
  const saying = (step) => {
    const from = said.length;
    tried(step);
    return said.slice(from).join('\n');
  };
  return {
    said: () => said.join('\n'),
    paths: () => tried(() => [...walk({ path: '/', node: mounted().root }, { report })].map(({ path }) => path)),
    read: (path) => tried(() => contentOf(lookup(mounted().root, path))),
    browse: () => {
      tried(() => mounted().details());
      tried(() => [...mounted().regions({ offset: 0, length: source.size })]);
      tried(() => [...mounted().freeRanges({ offset: 0, length: source.size })]);
      tried(() => [...mounted().deleted()]);
    },
    check: () => saying(() => driver.check(source, { report })),
    repair: () => saying(() => said.push(...driver.writing.repair(store, { report }))),
  };
}

/** The paths of `files` that cannot be read. None may be read wrongly. */
function lostIn(disk, files) {
  const read = Object.keys(files).map((path) => [path, disk.read(path)]);
  expect(read.filter(([path, bytes]) => bytes && !bytes.equals(files[path])).map(([path]) => path)).toEqual([]);
  return read.filter(([, bytes]) => !bytes).map(([path]) => path);
}

/** Cuts the store at each of `counts`. Gives how many files each cut lost. */
export function truncations(driver, store, files, counts) {
  return counts.map((count) => {
    const disk = examine(driver, cutAt(store, count));
    disk.paths();
    disk.browse();
    const lost = lostIn(disk, files);
    expect([count, disk.check()]).not.toEqual([count, '']);
    expect([count, disk.repair()]).not.toEqual([count, '']);
    return lost.length;
  });
}

/** Lets each of `blocks` fail in turn. A repair must spoil no file for it. Gives how many files each one lost. */
export function readErrors(driver, store, files, blocks) {
  return blocks.map((block) => {
    const worn = new Worn(store, block);
    const disk = examine(driver, worn);
    disk.paths();
    disk.browse();
    const lost = lostIn(disk, files);
    disk.check();
    disk.repair();
    worn.bad = undefined;
    expect([block, lostIn(examine(driver, worn), files)]).toEqual([block, []]);
    return lost.length;
  });
}

export const upTo = (count, from = 0) => Array.from({ length: count - from }, (_, index) => from + index);
