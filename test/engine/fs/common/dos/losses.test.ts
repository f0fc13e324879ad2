import fs from 'node:fs';
import path from 'node:path';
import { StrataError } from '../../../../../main/engine/core/errors';
import { bufferSource, readBytes } from '../../../../../main/engine/core/source';
import { ContentSource } from '../../../../../main/engine/fs/api/content';
import { lookup } from '../../../../../main/engine/fs/api/walk';
import { exfat } from '../../../../../main/engine/fs/exfat';
import { fat } from '../../../../../main/engine/fs/fat';
import { iso9660 } from '../../../../../main/engine/fs/iso9660';
import { ntfs } from '../../../../../main/engine/fs/ntfs';
import { hostTree } from '../../../../support/images';
import { native } from '../../../../support/native';
import { random } from '../../../../support/random';
import { scratch } from '../../../../support/scratch';
import { FILES, makeFat } from '../../fat/support';
import { failing, open } from './support';

const fresh = scratch();
const ROUNDS = 16;
const fixture = (format) =>
  native('xz', ['-dc', path.join(__dirname, `../../../../fixtures/${format}/filled.img.xz`)], { encoding: 'buffer' });

function makeDisc() {
  const file = fresh('disc.iso');
  native('xorriso', ['-outdev', file, '-padding', 0, '-map', hostTree(fresh('tree'), FILES), '/']);
  return fs.readFileSync(file);
}

/** Undefined if it fails with a named problem. Any other error fails the test. */
function unlessRefused(action) {
  try {
    return action();
  } catch (error) {
    if (error instanceof StrataError) return undefined;
    throw error;
  }
}

/** By path, each entry's type and what it reads as. */
function contents({ volume, entries }) {
  const read = (node) => readBytes(new ContentSource(volume.source, node), 0, node.stat().size);
  return new Map(
    entries().map(({ path, node }) => [path, node.type === 'dir' ? 'dir' : unlessRefused(() => read(node))]),
  );
}

describe.each([
  ['FAT', fat, () => fs.readFileSync(makeFat(fresh, ['-s', 1], 360))],
  ['exFAT', exfat, () => fixture('exfat')],
  ['NTFS', ntfs, () => fixture('ntfs')],
  ['ISO 9660', iso9660, makeDisc],
])('%s', (_, driver, make) => {
  let image, sound, truth, places;
  beforeAll(() => {
    image = make();
    const whole = bufferSource(image);
    const read = new Set();
    const readInto = (offset, target) => {
      read.add(offset - (offset % 512));
      whole.readInto(offset, target);
    };
    sound = open(driver, { size: whole.size, readInto });
    sound.entries();
    const listing = [...read];
    truth = contents(sound);
    const { pick } = random(1);
    // Half fall on what listing reads, and half on anything that is read.
    places = Array.from({ length: ROUNDS }, (_, round) => pick(round % 2 ? listing : [...read]));
  });

  /** Nothing is wrong or made up, and nothing is missing in silence. Gives whether anything was lost. */
  function expectHonest(source) {
    const disk = unlessRefused(() => open(driver, source));
    if (!disk) return true;
    const found = contents(disk);
    // A FAT file whose long name is lost is still right under its short one.
    const truthOf = (path) => truth.get(truth.has(path) ? path : lookup(sound.volume.root, path).path);
    const isRight = ([path, content]) => {
      // A disc's file whose Rock Ridge name is lost is listed under its plain name, and the loss is reported.
      if (driver === iso9660 && !truth.has(path)) {
        expect(disk.damage()).not.toEqual([]);
        return (
          !Buffer.isBuffer(content) || [...truth.values()].some((each) => Buffer.isBuffer(each) && content.equals(each))
        );
      }
      const expected = truthOf(path);
      return Buffer.isBuffer(content) ? content.equals(expected) : content === undefined || content === expected;
    };
    expect([...found].filter((each) => !isRight(each)).map(([path]) => path)).toEqual([]);
    unlessRefused(() => [...(disk.volume.deleted?.() ?? [])]);
    unlessRefused(() => [disk.volume.details(), [...disk.volume.regions({ offset: 0, length: image.length })]]);
    if (found.size < truth.size) expect(disk.damage()).not.toEqual([]);
    return [...truth].some(([path, content]) => content && !found.get(path));
  }

  test('truncation anywhere gives right bytes or a named problem', () => {
    const lost = places.filter((place, round) => expectHonest(bufferSource(image.subarray(0, place + 21 * round))));
    expect(lost.length).toBeGreaterThan(ROUNDS / 2);
  });

  test('a read error anywhere gives right bytes or a named problem', () => {
    expect(places.filter((place) => expectHonest(failing(image, place))).length).toBeGreaterThan(ROUNDS / 4);
  });

  test('a read error in a folder does not cost the entries after it', () => {
    const names = sound.paths().filter((each) => each.startsWith('/many/'));
    const { offset } = sound
      .node(names[driver === fat ? 0 : 20])
      .definitions()
      .find(({ label }) => /^(Dir|Index)/.test(label));
    const disk = open(driver, failing(image, offset, 1));
    expect(disk.paths()).toContain(names.at(-1));
    expect(disk.damage()).toContainEqual(expect.stringMatching(/^\/many: .*read error/));
  });
});
