import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { lookup } from '../../../../main/engine/fs/api/walk';
import { mt } from '../../../../main/engine/fs/mt';
import { mkfsMt } from '../../../../main/engine/fs/mt/write/mkfs';
import { storeSource, writeBytes } from '../../../../main/engine/io/blockstore/bytes';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';

export function fresh(blocks, features) {
  const store = new RamStore(blocks);
  mkfsMt(store, features);
  return store;
}

export function storeOf(bytes) {
  const store = new RamStore(bytes.length / 512);
  store.write(0, bytes);
  return store;
}

export const whole = (source) => readBytes(source, 0, source.size);
export const imageOf = (store) => whole(storeSource(store));
export const mount = (store, report = () => {}) => mt.mount(storeSource(store), { report });
export const edit = (store) => mt.writing.edit(store, { report() {} });
export const contentOf = (store, path) =>
  whole(new ContentSource(storeSource(store), lookup(mount(store).root, path).node));
export const peek = (store, block, word) => readBytes(storeSource(store), block * 512 + word * 4, 4).readInt32LE();
export const words = (...values) => Buffer.from(Int32Array.from(values).buffer);
export const poke = (store, block, word, ...values) => writeBytes(store, block * 512 + word * 4, words(...values));

export function filled(store, files) {
  const editor = edit(store);
  for (const [path, bytes] of Object.entries(files)) {
    if (bytes) editor.writeFile(path, bufferSource(bytes));
    else editor.mkdir(path);
  }
  return store;
}

export function problems(store) {
  const found = [];
  mt.check(storeSource(store), { report: ({ where, what }) => found.push(`${where}: ${what}`) });
  return found;
}

/** The specification's validity check, by word numbers and with none of the driver's code. */
export function passesPlainCheck(store) {
  const uses = [0];
  for (let block = peek(store, 0, 4); block !== -1; block = peek(store, block, 0)) uses.push(block);
  for (let word = 5; word < 128; word++) {
    const inode = peek(store, 0, word);
    if (inode === -1) continue;
    const slots = Array.from({ length: 110 }, (_, slot) => peek(store, inode, 18 + slot)).filter((each) => each !== -1);
    if (peek(store, inode, 0) !== (0xdeadbeef | 0) || slots.length !== Math.ceil(peek(store, inode, 17) / 512))
      return false;
    uses.push(inode, ...slots);
  }
  return uses.length === peek(store, 0, 3) && uses.sort((a, b) => a - b).every((block, index) => block === index);
}
