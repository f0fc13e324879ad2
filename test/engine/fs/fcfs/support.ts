import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { fcfs } from '../../../../main/engine/fs/fcfs';
import { mkfsFcfs } from '../../../../main/engine/fs/fcfs/write/mkfs';
import { FcfsStore } from '../../../../main/engine/fs/fcfs/write/objects';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { sha256 } from '../../../support/random';

export function fail({ where, what }) {
  throw new Error(`${where}: ${what}`);
}

export function fresh(sectors = 600, options = {}) {
  const store = new RamStore(sectors);
  mkfsFcfs(store, { blockSize: 512, ...options });
  const objects = new FcfsStore(store);
  const put = (number, bytes, more) => objects.put(number, { '': bufferSource(Buffer.from(bytes)) }, more);
  return { store, objects, put, source: storeSource(store) };
}

export const mount = (source, report = fail) => fcfs.mount(source, { report });

export function contentOf(volume, name) {
  const content = new ContentSource(volume.source, volume.root.child(name));
  return readBytes(content, 0, content.size);
}

/** The hash of every fork of every object. */
export function hashes(volume) {
  const names = [...volume.root.children()].map(({ name }) => name).filter((name) => !name.startsWith('$'));
  return Object.fromEntries(names.map((name) => [name, sha256(contentOf(volume, name))]));
}

export function problems(source) {
  const found = [];
  fcfs.check(source, { report: ({ where, what }) => found.push(`${where}: ${what}`) });
  return found;
}
