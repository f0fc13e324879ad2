/* Replacing an LFS file that has to be overwritten in place. */

import fs from 'node:fs';
import { bufferSource, checkVolume, createImage, Disk, listCommits, withSession } from '../../../../main/engine';
import { LfsFileSystem } from '../../../../main/engine/fs/lfs/write/filesystem';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { DirectStore } from '../../../../main/engine/operations/edit/direct';
import { filesOn } from '../../../support/journaled';
import { Overlay, PowerStore } from '../../../support/power';
import { noise, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { blank, MIB } from '../../fs/lfs/rig';

const fresh = scratch();
const [OLD, NEW] = [noise(3 * MIB, 1), noise(3 * MIB, 2)];
const hashOf = (editor, path) => sha256(editor.readFile(path));

/** Each makes /file one that cannot be replaced by writing a second copy and renaming it. */
const OBSTACLES = {
  'a volume with no room for both copies'(editor) {
    editor.writeFile('/filler', Buffer.alloc(editor.freeBytes() - 2 * MIB, 1));
  },
  'a second name': (editor) => editor.link('/file', '/other'),
  'an open handle': (editor) => editor.open('/file'),
};

function newImage() {
  const image = fresh();
  createImage('lfs', image, { size: 101 * MIB });
  return image;
}

function expectSound(image) {
  const problems = [];
  const disk = Disk.open(image, { report: (problem) => problems.push(problem) });
  checkVolume(disk, disk.choose());
  disk.close();
  expect(problems).toEqual([]);
}

test.each(Object.keys(OBSTACLES))('with %s, a cancelled replacement keeps the old content', (obstacle) => {
  const image = newImage();
  withSession(image, {}, (session) => {
    const editor = session.editor();
    editor.writeFile('/file', OLD);
    const nameless = editor.open('/nameless', 'w+');
    nameless.write(Buffer.from('kept'));
    editor.remove('/nameless');
    OBSTACLES[obstacle](editor);
    // The first calls come while the file is staged, and the last while the journal writes it to the image.
    let calls = 0;
    editor.writeFile('/file', NEW, {}, () => calls++);
    for (const last of [3, calls - 2]) {
      let left = last;
      const cancel = () => {
        if (--left === 0) throw new Error('cancelled');
      };
      expect(() => editor.writeFile('/file', OLD, {}, cancel)).toThrow('cancelled');
      expect(hashOf(editor, '/file')).toBe(sha256(NEW));
    }
    const bytes = Buffer.alloc(4);
    nameless.read(bytes, 0);
    expect(String(bytes)).toBe('kept');
    editor.mkdir('/afterwards');
  });
  expect(withSession(image, {}, (session) => hashOf(session.editor(), '/file'))).toBe(sha256(NEW));
  expect(fs.existsSync(`${image}.strata-journal`)).toBe(false);
  expectSound(image);
});

test('a power cut at any write leaves the old content or the new, under both names', () => {
  const [before, after] = [OLD, NEW].map((bytes) => bytes.subarray(0, MIB + 5000));
  const volume = blank();
  const sectors = volume.nblocks() * 8;
  const drive = new RamStore(sectors + 2 ** 20);
  const chunk = Buffer.alloc(MIB);
  for (let offset = 0; offset < sectors * 512; offset += MIB) {
    storeSource(volume).readInto(offset, chunk);
    drive.write(offset / 512, chunk);
  }
  const open = (store) => {
    const files = filesOn(store, sectors);
    const journal = files.journal();
    journal.recover();
    const image = new DirectStore(files.store, journal);
    return new LfsFileSystem(image, { transaction: image.transaction });
  };
  const first = open(drive);
  first.writeFile('/file', before);
  first.link('/file', '/other');
  first.close();
  const power = new PowerStore(drive);
  open(power).writeFile('/file', after);
  const seen = new Set();
  for (const { store } of power.cuts({ fates: ['torn', 'reordered'] })) {
    const editor = open(new Overlay(store));
    seen.add(hashOf(editor, '/file')).add(hashOf(editor, '/other'));
  }
  expect(seen).toEqual(new Set([sha256(before), sha256(after)]));
});

test('before a direct write, the session names the commits that can then no longer be undone', () => {
  const image = newImage();
  const told = [];
  const beforeLosingUndo = (commits) => told.push([commits.map(({ id }) => id), listCommits(image).at(-1).blocked]);
  withSession(image, { beforeLosingUndo }, (session) => {
    // The first commit lies past the end of the volume, but it can only be undone after the second.
    for (const offset of [101 * MIB - 1, 90 * MIB]) {
      session.patch(offset, Buffer.from('x'));
      session.commit();
    }
    expect(session.undosLostByEditing().map(({ id }) => id)).toEqual([1, 2]);
    session.editor().writeFile('/a', bufferSource(Buffer.from('a')));
    session.editor().sync();
    expect(session.undosLostByEditing()).toEqual([]);
  });
  withSession(image, { beforeLosingUndo }, (session) => session.editor().remove('/a'));
  expect(told).toEqual([[[1, 2], undefined]]);
});
