import { readFileSync, writeFileSync } from 'node:fs';
import { Disk } from '../../../main/engine/compat/disk';
import { bufferSource } from '../../../main/engine/core/source';
import { structureAt } from '../../../main/engine/core/struct/structure';
import { fixedRecords, Ownership } from '../../../main/engine/graph/owners';
import { diskStructures } from '../../../main/engine/graph/structures';
import { native } from '../../support/native';
import { noise } from '../../support/random';
import { scratch } from '../../support/scratch';
import { blank, fatVolume, MIB, patch, sfdisk } from '../layers/partition/support';

const fresh = scratch();
const content = noise(5000);
let image, disk, ownership, contentAt;

// A 2 MiB FAT volume in a 3 MiB partition at 1 MiB, and an unformatted partition at 5 MiB.
beforeAll(() => {
  const path = sfdisk(blank(fresh(), 8 * MIB), ['2048,6144', '10240,2048'], 'gpt');
  patch(path, MIB, fatVolume(fresh(), 2 * MIB, 'CARD'));
  const host = fresh();
  writeFileSync(host, content);
  native('mmd', ['-i', `${path}@@${MIB}`, '::docs']);
  native('mcopy', ['-i', `${path}@@${MIB}`, host, '::docs/noise.bin']);
  image = readFileSync(path);
  contentAt = image.indexOf(content);
  disk = new Disk(bufferSource(image));
  ownership = new Ownership(disk);
});

const ownerAt = (offset) => [...ownership.owners({ offset, length: 1 })][0];

describe('owners', () => {
  test('cover the whole disk in order, with no gap', () => {
    let covered = 0;
    for (const { offset, length } of ownership.owners({ offset: 0, length: disk.size })) {
      expect(offset).toBeLessThanOrEqual(covered);
      covered = Math.max(covered, offset + length);
    }
    expect(covered).toBe(disk.size);
  });

  test('a byte of a file gives its path and place, and the byte after it is slack', () => {
    expect(ownerAt(contentAt + 4999)).toMatchObject({ kind: 'file', path: '/docs/noise.bin', fileOffset: 4999 });
    expect(ownerAt(contentAt + 5000)).toMatchObject({ kind: 'slack', path: '/docs/noise.bin' });
    expect(ownership.allocationAt(contentAt)).toBe('live');
  });

  test.each([
    [600, 'metadata', /GPT header/, 'live'],
    [MIB - 1, 'free', /Unpartitioned/, 'free'],
    [MIB, 'metadata', /boot/i, 'live'],
    [2 * MIB, 'free', /Free space/, 'free'],
    [3 * MIB, 'free', /Past the end of volume 1/, 'free'],
    [5 * MIB, 'unknown', /Volume 2, which is not read/, 'unknown'],
    [8 * MIB, 'unknown', /Past the end of the image/, 'unknown'],
  ])('byte %i is %s', (offset, kind, label, allocation) => {
    expect(ownerAt(offset)).toMatchObject({ offset, kind, label: expect.stringMatching(label) });
    expect(ownership.allocationAt(offset)).toBe(allocation);
  });
});

describe('structures', () => {
  const at = (path) => structureAt(diskStructures(disk), path);

  test('a table entry links to its volume', () => {
    const { link } = at(['gpt', 'entries', '1'])
      .fields()
      .find(({ name }) => name === 'StartingLBA');
    expect(at(link.structure)).toMatchObject({ key: 'v1', range: { offset: MIB, length: 3 * MIB } });
  });

  test('the fields of a volume count from the start of the disk', () => {
    const [path] = fixedRecords(disk, { offset: MIB + 43, length: 1 });
    const label = at(path)
      .fields()
      .find(({ value }) => value === 'CARD');
    expect(label.offset).toBe(MIB + 43);
  });

  test('a record inside a folder is found by its bytes, and its pointer leads to the file', () => {
    const range = { offset: image.indexOf('NOISE   BIN'), length: 1 };
    const links = [...ownership.records(range)].flatMap((path) => at(path).fields()).flatMap(({ link }) => link ?? []);
    expect(links.map(({ offset }) => offset)).toContain(contentAt);
  });
});
