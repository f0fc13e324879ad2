import { crc32 } from '../../../../main/engine/core/checksum/crc32';
import { readBytes } from '../../../../main/engine/core/source';
import { pathToData } from '../../../../main/engine/fs/lfs/block-map';
import { bodyLength, dataChecksum, TRAILER, trailerChecksums } from '../../../../main/engine/fs/lfs/partial';
import { DirEntry, Extension, Inode, Summary } from '../../../../main/engine/fs/lfs/records';
import { encodeSuperblock } from '../../../../main/engine/fs/lfs/superblock';
import { storeSource, writeBytes } from '../../../../main/engine/io/blockstore/bytes';
import { Overlay } from '../../../support/power';
import { noise } from '../../../support/random';
import { blank, edit, logOf, MIB, stateOf } from './rig';

/* A volume, and the ways in which the tests of check and repair damage it. */

export const CONTENT = { '/a': noise(9000, 1), '/big': noise(3 * MIB, 2), '/d/e/f': noise(5000, 3) };
const SUPERBLOCKS = [16, 36, 56, 76].map((segment) => segment * MIB);

let made;
export function sample() {
  if (made) return new Overlay(made);
  const fs = edit((made = blank()));
  for (const path of ['/d', '/d/e', '/many']) fs.mkdir(path);
  fs.writeFile('/old', noise(20000, 4));
  fs.createSnapshot('first');
  fs.remove('/old');
  for (const [path, bytes] of Object.entries(CONTENT)) {
    fs.writeFile(path, bytes);
    fs.sync();
  }
  for (let index = 0; index < 300; index++) fs.writeFile(`/many/file number ${index}`, Buffer.alloc(0));
  fs.link('/a', '/d/link');
  fs.symlink('x'.repeat(300), '/slow');
  fs.mknod('/tty', { kind: 'char', device: 1025 });
  fs.remove('/many/file number 7');
  fs.close();
  return sample();
}

const read = (store, offset, length) => Buffer.from(readBytes(storeSource(store), offset, length));
export const flip = (store, offset) => writeBytes(store, offset, Buffer.from([read(store, offset, 1)[0] ^ 0x40]));
export const fileAt = (store, path) => edit(new Overlay(store)).names.get(path);
export const blockOf = (store, path, index = 0) => fileAt(store, path).addressAt(pathToData(index));
const partialAt = (store, block) => logOf(store).find(({ start, end }) => block >= start && block < end);

/** Damage that a faulty writer would leave: all checksums are good. */
export const miswrite = (change) => (store) => {
  const fs = edit(store);
  const file = (path) => {
    const found = fs.names.get(path);
    found.touch();
    return found;
  };
  const place = (path) => fs.names.resolve(path, true);
  const patch = (path, fields) => {
    const { folder, entry } = place(path);
    DirEntry.write(folder.file.modify(entry.block), entry.at, fields);
  };
  const dots = (path) => {
    const folder = fs.names.folder(path);
    return [folder, folder.find(folder.named(Buffer.from('..')))];
  };
  const add = (path, target) => {
    const { folder, named } = place(path);
    folder.insert({ ...named, inode: target.number, iver: 1, file_type: target.kind }, folder.plan(named));
  };
  const drop = (path) => place(path).folder.remove(place(path).entry);
  const { cache } = fs.writer;
  const usageOf = (path, index) => cache.ifile.usage.edit(fs.names.get(path).addressAt(pathToData(index)) >> 8);
  change({ file, patch, dots, add, drop, usageOf, cache, fs, store });
  fs.writer.checkpoint();
};

export const setSuperblocks = (fields) => (store) => {
  const bytes = encodeSuperblock({ ...stateOf(store).superblock, ...fields });
  for (const offset of SUPERBLOCKS) writeBytes(store, offset, bytes);
};

/** Changes the partial segment that holds `block`, and gives it good checksums. */
export function reseal(store, block, change) {
  const partial = partialAt(store, block);
  const body = read(store, partial.start * 4096, bodyLength(partial));
  const trailer = read(store, partial.end * 4096 - TRAILER, TRAILER);
  change({ body, trailer, at: (address) => (address - partial.start) * 4096, summary: partial.summary });
  Summary.write(trailer, Extension.size, { data_checksum: dataChecksum(body) });
  Extension.write(trailer, 0, { x_body_checksum: crc32(body) });
  Summary.write(trailer, Extension.size, { summary_checksum: trailerChecksums(trailer).summary_checksum });
  Extension.write(trailer, 0, { x_checksum: trailerChecksums(trailer).x_checksum });
  writeBytes(store, partial.start * 4096, body);
  writeBytes(store, partial.end * 4096 - TRAILER, trailer);
}

const inodeBlock = (store, path) => Math.floor(fileAt(store, path).address / 4096);
export const setPointer = (file, slot, address) => file.inode.i_block.writeBigUInt64LE(BigInt(address), slot * 8);

/** What is done, what `check` says, and which files of CONTENT may differ or be gone afterwards. */
export const CORRUPTIONS = {
  'three superblocks': [
    (store) => SUPERBLOCKS.slice(0, 3).forEach((at) => flip(store, at + 9)),
    /superblock 2: its checksum/,
  ],
  s_used_inodes: [setSuperblocks({ s_used_inodes: 9 }), /s_used_inodes is 9/],
  s_free_seg_count: [setSuperblocks({ s_free_seg_count: 9 }), /s_free_seg_count is 9/],
  s_free_blocks_count: [setSuperblocks({ s_free_blocks_count: 1e6 }), /s_free_blocks_count/],
  'the head': [setSuperblocks({ s_last_summary: 1 }), /head does not follow/],
  'a sampled byte': [(store) => flip(store, blockOf(store, '/a') * 4096), /bad data checksum/, '/a'],
  'an unsampled byte': [(store) => flip(store, blockOf(store, '/big', 400) * 4096 + 99), /bad body checksum/, '/big'],
  'a summary': [
    (store) => flip(store, partialAt(store, blockOf(store, '/big', 400)).end * 4096 - 20),
    /chain of summaries/,
  ],
  'the last summary': [(store) => flip(store, stateOf(store).head.block * 4096 - 20), /chain of summaries/],
  'the next segment': [
    (store) =>
      reseal(store, blockOf(store, '/big', 400), ({ trailer }) =>
        Summary.write(trailer, Extension.size, { next_segment: 90 }),
      ),
    /does not lead to segment/,
  ],
  'a finfo': [
    (store) =>
      reseal(store, blockOf(store, '/big', 400), ({ body, at, summary }) =>
        body.writeUInt32LE(5000, at(summary.finfos_block) + 16),
      ),
    /\/big: it has 1 block that the finfos do not put there/,
    '/big',
  ],
  'an inode twice': [
    (store) =>
      reseal(store, inodeBlock(store, '/tty'), ({ body, at, summary }) => {
        const first = at(summary.inodes_block);
        body.copy(body, first + 50 * 256, first + 51 * 256, first + 52 * 256);
      }),
    /holds one inode twice/,
  ],
  'an indirect block': [
    (store) =>
      writeBytes(
        store,
        Number(fileAt(store, '/big').inode.i_block.readBigUInt64LE(21 * 8)) * 4096,
        Buffer.alloc(4096, 1),
      ),
    /\/big: .*outside the log/,
    '/big',
  ],
  'an inode': [
    (store) => flip(store, fileAt(store, '/d/e/f').address + Inode.fields.i_ino.offset + 3),
    /\/d\/e\/f: its inode cannot be read/,
    '/d/e/f',
  ],
  'the tables': [
    (store) => writeBytes(store, blockOf(store, '/.ifile') * 4096, Buffer.alloc(4096)),
    /\/: its inode is not in use/,
  ],
  'the ifile’s inode': [(store) => flip(store, stateOf(store).superblock.s_ifile_addr), /the volume: inode 1/],
  'the root’s leaf': [
    (store) => writeBytes(store, blockOf(store, '/') * 4096, Buffer.alloc(4096)),
    /\/: .*bad length/,
    '/a',
    '/big',
    '/d/e/f',
  ],
  'a live count': [miswrite(({ usageOf }) => usageOf('/big', 400).su_live_blocks--), /usage table counts/],
  'a live segment marked empty': [
    miswrite(({ usageOf }) => Object.assign(usageOf('/big', 400), { su_flags: 0, su_counter: 0, su_live_blocks: 0 })),
    /marked empty, but holds live data/,
  ],
  'a live segment marked bad': [miswrite(({ usageOf }) => (usageOf('/big', 400).su_flags = 8)), /marked bad/],
  'a superblock’s segment': [
    miswrite(({ cache }) => (cache.ifile.usage.edit(16).su_flags = 0)),
    /segment 16: it cannot have/,
  ],
  'a counter': [miswrite(({ usageOf }) => (usageOf('/big', 400).su_counter = 2)), /usage table says 2/],
  'a pin': [
    miswrite(({ cache }) =>
      cache.segments.pinned.forEach((segment) =>
        Object.assign(cache.ifile.usage.edit(segment), { su_flags: 0, su_counter: 0 }),
      ),
    ),
    /snapshot first holds it, but it is marked empty/,
  ],
  'the free list': [miswrite(({ cache }) => (cache.firstFree = 2 + 1)), /free list: it leads to inode 3/],
  'a version': [
    miswrite(({ cache, fs }) => cache.ifile.inodes.edit(fs.names.get('/big').number).it_version++),
    /inode table says/,
  ],
  'a finfo’s version': [
    miswrite(
      ({ cache, file }) => (cache.ifile.inodes.edit(file('/a').number).it_version = ++file('/a').inode.i_version),
    ),
    /\/a: it has 3 blocks of another version/,
  ],
  i_blocks: [miswrite(({ file }) => file('/big').inode.i_blocks--), /\/big: i_blocks is/],
  'a short size': [miswrite(({ file }) => (file('/big').inode.i_size = 5000)), /\/big: its size of 5000/],
  'a stolen block': [
    miswrite(({ file, store }) => setPointer(file('/a'), 1, blockOf(store, '/big', 3))),
    /1 block that the finfos give to another file/,
    '/a',
  ],
  'a wild pointer': [
    miswrite(({ file }) => setPointer(file('/big'), 22, 2 ** 40)),
    /\/big: it has 1 block outside/,
    '/big',
  ],
  'a link count': [miswrite(({ file }) => (file('/big').inode.i_links = 0)), /i_links is 0, but it has 1 link/],
  'a stored hash': [miswrite(({ patch }) => patch('/big', { hash: 2n })), /"big" does not have its stored hash/],
  'a record’s length': [miswrite(({ patch }) => patch('/d', { entry_len: 3 })), /bad length/],
  'a type': [miswrite(({ patch }) => patch('/big', { file_type: 4 })), /has the type dir/],
  'an entry’s version': [miswrite(({ patch }) => patch('/big', { iver: 99 })), /later version/],
  'a dangling entry': [miswrite(({ add }) => add('/ghost', { number: 9999, kind: 8 })), /"ghost" leads to inode 9999/],
  'a twin': [miswrite(({ add, file }) => add('/big', file('/big'))), /has "big" twice/],
  'a cycle': [miswrite(({ add, file }) => add('/d/e/up', file('/d'))), /a folder that has a name already/],
  '..': [
    miswrite(({ dots }) => dots('/d/e')[0].retarget(dots('/d/e')[1], { inode: 2, iver: 1, file_type: 4 })),
    /"\.\." leads to inode 2/,
  ],
  'no ..': [miswrite(({ dots }) => dots('/d/e')[0].remove(dots('/d/e')[1])), /has no "\.\."/],
  'a depth': [miswrite(({ file }) => (file('/many').inode.i_depth = 7)), /7 levels deep/],
  'the index’s order': [miswrite(({ file }) => file('/many').modify(0).fill(0xfe, 32, 40)), /out of order/],
  'the index’s bounds': [miswrite(({ file }) => file('/many').modify(0).fill(0, 36, 40)), /no lookup finds it/],
  'a leaf twice': [miswrite(({ file }) => file('/many').modify(0).copyWithin(40, 24, 32)), /leads to block \d+ twice/],
  'a lost file': [miswrite(({ drop }) => drop('/big')), /no folder holds it/, '/big'],
  'a lost cycle': [
    miswrite(({ add, drop, file }) => (add('/d/e/up', file('/d')), drop('/d'))),
    /no folder holds it/,
    '/d/e/f',
  ],
  'the list of snapshots': [miswrite(({ drop }) => drop('/.lfs-snapshots')), /no folder holds it/],
};

export function corrupted(name) {
  const store = sample();
  CORRUPTIONS[name][0](store);
  return store;
}

/** Flips a bit of the file that only the snapshot has. */
export function corruptSnapshot(store) {
  const tree = stateOf(store).tree.at(edit(new Overlay(store)).snapshotTable.entries[0].sn_ifile_addr);
  const root = tree.directory(tree.file(2));
  flip(store, tree.file(root.find(root.named(Buffer.from('old'))).inode).addressAt(pathToData(0)) * 4096 + 77);
}
