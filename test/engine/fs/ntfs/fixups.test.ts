import path from 'node:path';
import { Disk } from '../../../../main/engine/compat/disk';
import { bufferSource } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { ntfs } from '../../../../main/engine/fs/ntfs';
import { encodeField, recomputeChecksums } from '../../../../main/engine/operations/edit/fields';
import { kindOf } from '../../../../shared/field-value';
import { native } from '../../../support/native';
import { open, structures } from '../common/dos/support';

const original = native('xz', ['-dc', path.join(__dirname, '../../../fixtures/ntfs/filled.img.xz')], {
  encoding: 'buffer',
});
const sound = open(ntfs, original);
const [record] = sound.node('/resident.txt').definitions();
const block = sound.node('/many/file number 100 of many.txt').definitions().at(-1).structure.slice(0, -1);

/** The fields of a record or index block, other than those of the update sequence itself. */
function fieldsBelow(top) {
  return [...structures(structureAt(sound.volume.structures(), top), 400, top)].flatMap(({ node, path }) =>
    (node.fields?.() ?? [])
      .filter(({ name }) => !/^(sector_end|update_seq)/.test(name))
      .map((field) => ({ path, field })),
  );
}

const fields = [record.structure, block].flatMap(fieldsBelow);

test('no field lies on the last two bytes of a sector', () => {
  expect(fields.length).toBeGreaterThan(200);
  expect(fields.filter(({ field }) => (field.offset % 512) + field.length > 510)).toEqual([]);
});

test('a field that a fixup parts cannot be typed whole, and each later part is edited where it is kept', () => {
  const parts = fields.filter(({ field }) => field.name.includes('+'));
  expect(parts.length).toBeGreaterThan(4);
  for (const { path, field } of parts) {
    const whole = sound.field(path, field.name.split('+')[0]);
    expect(kindOf(whole)).toBeUndefined();
    expect(() => encodeField(whole, whole.value)).toThrow('only as bytes');
    const image = Buffer.from(original);
    image.set(encodeField(field, '41'.repeat(field.length)), field.offset);
    expect(open(ntfs, image).field(path, field.name).value).toMatch(/^41/);
  }
});

test('the extents of resident data point to its bytes, so an edit through them leaves the record whole', () => {
  const extents = sound.extents('/resident.txt');
  expect(extents.map(({ length }) => length)).toContain(2);
  const image = Buffer.from(original);
  for (const { offset, length } of extents) image.fill('x', offset, offset + length);
  const disk = open(ntfs, image);
  expect([String(disk.read('/resident.txt')), disk.damage()]).toEqual(['x'.repeat(500), []]);
});

test.each([
  ['a record', record.structure, 2],
  ['an index block', block, 8],
])('a new update sequence number in %s is carried to the ends of its sectors', (_, path, count) => {
  const field = sound.field(path, 'update_sequence_number');
  const image = Buffer.from(original);
  image.set(encodeField(field, '0x7777'), field.offset);
  expect(open(ntfs, image).field(path, 'sector_end[0]').checksum).toEqual({ good: false, expected: '0x7777' });
  const before = new Disk(bufferSource(original));
  const write = (offset, bytes) => image.set(bytes, offset);
  expect(recomputeChecksums(before, bufferSource(image), [field], write)).toHaveLength(count);
  const disk = open(ntfs, image);
  expect([disk.paths(), disk.damage()]).toEqual([sound.paths(), []]);
});
