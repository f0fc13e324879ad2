import fs from 'node:fs';
import { Disk } from '../../../../main/engine/compat/disk';
import { bufferSource } from '../../../../main/engine/core/source';
import * as struct from '../../../../main/engine/core/struct';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { diskStructures } from '../../../../main/engine/graph/structures';
import { encodeField, recomputeChecksums, staleChecksums } from '../../../../main/engine/operations/edit/fields';
import { extVolume, fatVolume } from '../../../e2e/fixture';
import { native } from '../../../support/native';
import { scratch } from '../../../support/scratch';

const file = scratch();
const viewOf = (type, bytes = Buffer.alloc(type.size)) => type.view('f', { bytes, at: 0, offset: 0 }, {})[0];
const encoded = (type, text) => Buffer.from(encodeField(viewOf(type), text)).toString('hex');

describe('encodeField', () => {
  const { u8, u16, i32, u64, i64, text, uuid, bytes } = struct;
  const ID = '00112233-4455-6677-8899-aabbccddeeff';

  test.each([
    [u8(), '255', 'ff'],
    [u16(), ' 0x1234 ', '3412'],
    [u16({ bigEndian: true }), '4,660', '1234'],
    [i32(), '-2147483648', '00000080'],
    [i32({ bigEndian: true }), '-0x2', 'fffffffe'],
    [u64(), '18446744073709551615', 'ffffffffffffffff'],
    [i64(), '9007199254740993', '0100000000002000'],
    [text(4), 'é', 'c3a90000'],
    [text(4, { encoding: 'latin1', pad: 'space' }), 'é', 'e9202020'],
    [text(6, { encoding: 'utf16le' }), '😀', '3dd800de0000'],
    [uuid(), ID, ID.replaceAll('-', '')],
    [uuid('guid'), `{${ID.toUpperCase()}}`, '33221100554477668899aabbccddeeff'],
    [bytes(3), '0xde, ad BE', 'deadbe'],
  ])('encodes case %#', (type, typed, hex) => expect(encoded(type, typed)).toBe(hex));

  test.each([
    [u8(), '256', /0 to 255/],
    [u8(), '-1', /range/],
    [u8(), '', /whole number/],
    [u16(), '1.5', /whole number/],
    [i32(), '0x80000000', /range/],
    [u64(), '18446744073709551616', /range/],
    [text(2), 'aé', /Too long/],
    [text(4), 'a\ufffd', /not text/],
    [text(4, { encoding: 'latin1' }), '€', /no “€”/],
    [uuid(), ID.slice(1), /32 hex digits/],
    [bytes(2), 'a b c d', /two hex digits/],
    [bytes(2), 'aa', /exactly 2/],
  ])('refuses case %#', (type, typed, message) => expect(() => encoded(type, typed)).toThrow(message));

  test.each([0, 7])('never takes the shortened form of bytes that are all %d', (value) => {
    const field = viewOf(bytes(40), Buffer.alloc(40, value));
    expect(() => encodeField(field, field.value)).toThrow(expect.objectContaining({ code: 'EINVAL' }));
  });
});

const fieldsAt = (bytes, path) => structureAt(diskStructures(new Disk(bufferSource(bytes))), path.split('/')).fields();
const fieldAt = (bytes, path, name) => fieldsAt(bytes, path).find((field) => field.name === name);

/** Edits an image file, recomputes, and gives the names of the stale and of the mended checksums. */
function patch(image, offset, data) {
  const bytes = fs.readFileSync(image);
  const before = new Disk(bufferSource(Buffer.from(bytes)));
  bytes.set(data, offset);
  const edit = [before, bufferSource(bytes), [{ offset, length: data.length }]];
  const stale = staleChecksums(...edit).map(({ field }) => field);
  const mended = recomputeChecksums(...edit, (at, sum) => bytes.set(sum, at)).map(({ field }) => field);
  expect(staleChecksums(...edit)).toEqual([]);
  fs.writeFileSync(image, bytes);
  return { stale, mended };
}

function set(image, path, name, text) {
  const bytes = fs.readFileSync(image);
  const field = fieldAt(bytes, path, name);
  return patch(image, field.offset, encodeField(field, text, bufferSource(bytes)));
}

function blank(name, size) {
  const image = file(name);
  fs.writeFileSync(image, Buffer.alloc(size));
  return image;
}

function unpacked(fixture) {
  const image = file('fixture');
  fs.writeFileSync(
    image,
    native('xz', ['-dc', `${__dirname}/../../../fixtures/${fixture}.img.xz`], { encoding: 'buffer' }),
  );
  return image;
}

describe('checksums', () => {
  test("a GPT entry changes the array's CRC, and that the header's", () => {
    const image = blank('gpt', 2 << 20);
    native('sfdisk', ['-q', image], { input: 'label: gpt\nstart=2048,size=100\n' });
    expect(set(image, 'gpt/entries/1', 'PartitionName', 'Grüße')).toEqual({
      stale: ['PartitionEntryArrayCRC32'],
      mended: ['PartitionEntryArrayCRC32', 'HeaderCRC32'],
    });
    expect(String(native('sfdisk', ['-d', image]))).toMatch(/name="Gr/);
  });

  test('ext: a superblock, an inode and a name pass e2fsck, and a checksum that was bad stays', () => {
    const image = extVolume(file('ext'), { 'alpha.txt': 'a' });
    expect(set(image, 'v1/sb', 's_volume_name', 'Renamed').mended).toEqual(['s_checksum']);
    expect(set(image, 'v1/inodes/12', 'i_uid', '77').mended).toEqual(['l_i_checksum_lo', 'i_checksum_hi']);
    expect(patch(image, fs.readFileSync(image).indexOf('alpha.txt'), Buffer.from('o')).mended).toEqual([
      'det_checksum',
    ]);
    native('e2fsck', ['-fn', image]);
    const bitmap = fieldAt(fs.readFileSync(image), 'v1/groups/0/inode-bitmap', 'bitmap');
    expect(patch(image, bitmap.offset + 9, [1]).mended).toContain('bg_checksum');
    native('debugfs', ['-n', '-w', '-R', 'sif /olpha.txt checksum 0x12345678', image]);
    expect(set(image, 'v1/inodes/12', 'i_uid', '78')).toEqual({ stale: [], mended: [] });
  });

  test("exFAT: the boot checksum's whole sector", () => {
    const image = blank('exfat', 4 << 20);
    native('mkfs.exfat', [image]);
    expect(set(image, 'v1/boot/sector', 'VolumeSerialNumber', '0x1234').mended).toEqual(['BootChecksum']);
    expect(String(native('fsck.exfat', ['-n', image]))).toMatch(/clean/);
  });

  test("exFAT: a name changes its hash, and both the set's checksum", () => {
    const image = unpacked('exfat/filled');
    const at = fs.readFileSync(image).indexOf(Buffer.from('contiguous', 'utf16le'));
    expect(patch(image, at, Buffer.from('k')).mended.sort()).toEqual(['NameHash', 'SetChecksum']);
    expect(String(native('fsck.exfat', ['-n', image]))).toMatch(/clean/);
  });

  test("LFS: a block changes its summary's checksums, though the summary is not found while they are bad", () => {
    const image = unpacked('lfs/v1');
    const disk = () => new Disk(bufferSource(fs.readFileSync(image)));
    const partial = (of) => structureAt(diskStructures(of), ['v1', 'segs', '1', '0']);
    const { range, summary } = partial(disk());
    const { mended } = patch(image, range.offset + 20, Buffer.from('edit'));
    expect(mended.sort()).toEqual(['data_checksum', 'summary_checksum', 'x_body_checksum', 'x_checksum']);
    expect(partial(disk())).toMatchObject({ range, summary });
  });

  test('FAT: a short name changes its long name, and a 12-bit entry keeps its neighbours', () => {
    const image = fatVolume(file('fat'), { 'a rather long name.txt': 'x'.repeat(9000) });
    const { mended } = patch(image, fs.readFileSync(image).indexOf('ARATHE'), Buffer.from('B'));
    expect(mended).toEqual(['LDIR_Chksum', 'LDIR_Chksum']);
    expect(String(native('mdir', ['-i', image, '::']))).toMatch(/BRATHE.*a rather long name/);
    const entries = () => [2, 3, 4, 5].map((at) => fieldsAt(fs.readFileSync(image), `v1/fat1/${at}`)[0].value);
    const old = entries();
    set(image, 'v1/fat1/3', 'FatEntry[3]', '0xfff');
    set(image, 'v1/fat1/4', 'FatEntry[4]', '0xff8');
    expect(entries()).toEqual([old[0], '0xfff', '0xff8', old[3]]);
    expect(() => set(image, 'v1/fat1/3', 'FatEntry[3]', '4096')).toThrow(/0 to 4095/);
  });
});
