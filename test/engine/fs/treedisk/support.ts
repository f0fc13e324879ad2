import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { treedisk } from '../../../../main/engine/fs/treedisk';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { sha256 } from '../../../support/random';

export const contentOf = (source) => readBytes(source, 0, source.size);
export const bytesOf = (store) => contentOf(storeSource(store));
export const editorOn = (store, report = () => {}) => treedisk.writing.edit(store, { report });

export function storeWith(bytes) {
  const store = new RamStore(bytes.length / 512);
  store.write(0, bytes);
  return store;
}

/** The bytes of a treedisk with `files` by inode. */
export function imageOf(sectors, files = {}, settings = {}) {
  const store = new RamStore(sectors);
  treedisk.writing.mkfs(store, { settings });
  const editor = editorOn(store);
  for (const [name, bytes] of Object.entries(files)) editor.writeFile(`/${name}`, bufferSource(bytes));
  editor.close();
  return bytesOf(store);
}

/** Contents by inode, as hashes. */
export const printed = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [name, sha256(bytes)]));

export function filesIn(source) {
  const { root } = treedisk.mount(source, { report() {} });
  return Object.fromEntries(
    [...root.children()].map((node) => [node.name, contentOf(new ContentSource(source, node))]),
  );
}

export function problemsIn(source) {
  const problems = [];
  treedisk.check(source, { report: ({ where, what }) => problems.push(`${where}: ${what}`) });
  return problems;
}
