import { readFileSync } from 'node:fs';
import { crc32 } from '../../../../main/engine/core/checksum/crc32';
import { bufferSource } from '../../../../main/engine/core/source';
import { listOf, structureAt } from '../../../../main/engine/core/struct/structure';
import { detectTable } from '../../../../main/engine/layers/partition/detect';
import { headerCrc } from '../../../../main/engine/layers/partition/records';
import { tableSignatures } from '../../../../main/engine/layers/partition/signatures';
import { native } from '../../../support/native';
import { random } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { failing } from '../../fs/common/dos/support';
import { blank, fdisk, listedBySfdisk, MIB, placesOf, sfdisk } from './support';

const fresh = scratch();

function read(bytes) {
  const reading = detectTable(
    bytes.readInto ? bytes : bufferSource(bytes),
    () => 0,
    () => undefined,
  );
  const root = { key: '', label: 'root', children: () => listOf(reading.table.structures()) };
  return {
    table: reading?.table,
    problems: reading?.problems.map(({ severity, where, what }) => `${severity}: ${where}: ${what}`),
    node: (...path) => structureAt(root, path),
    field: (path, name) =>
      structureAt(root, path)
        .fields()
        .find((field) => field.name === name),
  };
}

function edited(bytes, edit) {
  const copy = Buffer.from(bytes);
  edit(copy);
  return copy;
}

function setEntry(bytes, sector, index, type, start, size) {
  const at = sector * 512 + 446 + index * 16;
  bytes.fill(0, at, at + 16)[at + 4] = type;
  bytes.writeUInt32LE(start, at + 8);
  bytes.writeUInt32LE(size, at + 12);
  bytes.writeUInt16LE(0xaa55, sector * 512 + 510);
}

/** Decodes every record, whatever the damage. */
function decodeAll(bytes) {
  const { table, node } = read(bytes);
  const paths = [...(table?.records({ offset: 0, length: bytes.length }) ?? [])];
  return paths.flatMap((path) => node(...path).fields());
}

describe('MBR', () => {
  const [EBR1, EBR2, EBR3] = [4096, 8192, 12288];
  let path, image;
  beforeAll(() => {
    const lines = ['2048,2048,c,*', '4096,12288,5', '16384,2048,82', '6144,2048,83', '10240,2048,7', '14336,1024,83'];
    path = sfdisk(blank(fresh('mbr.img'), 12 * MIB), lines);
    image = readFileSync(path);
  });

  test('lists primary and logical partitions as sfdisk does', () => {
    const { table, problems } = read(image);
    expect(placesOf(table)).toEqual(listedBySfdisk(path));
    expect(table.partitions.map(({ type }) => type).slice(0, 3)).toEqual(['FAT32 (LBA)', 'Linux swap', 'Linux']);
    expect([table.scheme, table.sectorSize, problems]).toEqual(['mbr', 512, []]);
  });

  test('links entries to EBRs and partitions, and finds records by their bytes', () => {
    const { table, field } = read(image);
    expect(field(['mbr'], 'PartitionRecord[1].StartingLBA').link).toMatchObject({ structure: ['ebr', '1'] });
    expect(field(['ebr', '1'], 'PartitionRecord[1].StartingLBA').link).toMatchObject({ offset: EBR2 * 512 });
    expect(field(['ebr', '2'], 'PartitionRecord[0].StartingLBA').link).toMatchObject({ offset: 5 * MIB, length: MIB });
    expect([...table.records({ offset: EBR3 * 512 + 511, length: 9 })]).toEqual([['ebr', '3']]);
    expect([...table.regions({ offset: 512, length: MIB })]).toEqual([]);
  });

  test.each([
    ['itself', EBR3],
    ['the first', EBR1],
  ])('ends a chain whose last EBR links to %s', (_, target) => {
    const { table, problems } = read(edited(image, (bytes) => setEntry(bytes, EBR3, 1, 5, target - EBR1, 100)));
    expect(placesOf(table)).toEqual(listedBySfdisk(path));
    expect(problems).toEqual([expect.stringMatching(/^damage: Extended boot record 3: .*cycle/)]);
  });

  test('keeps the partitions before a lost EBR', () => {
    const { table, problems } = read(edited(image, (bytes) => bytes.fill(0, EBR2 * 512, (EBR2 + 1) * 512)));
    expect(table.partitions.map(({ number }) => number)).toEqual([1, 3, 5]);
    expect(problems).toEqual([expect.stringMatching(/sector 8,192 finds no extended boot record/)]);
  });

  test('follows an EBR with two partitions and two links, and ignores rubbish that does not fit', () => {
    const bytes = edited(image, (bytes) => {
      setEntry(bytes, EBR1, 2, 0x83, 100, 200);
      setEntry(bytes, EBR1, 3, 5, EBR3 - EBR1, 4096);
      setEntry(bytes, EBR2, 1, 0, 0, 0);
      setEntry(bytes, EBR2, 3, 0x83, 1 << 30, 5);
    });
    const { table, problems } = read(bytes);
    expect(table.partitions.slice(2).map(({ offset }) => offset / 512)).toEqual([6144, EBR1 + 100, 10240, 14336]);
    expect(problems).toEqual([]);
  });

  test('stops following an endless chain', () => {
    const bytes = Buffer.alloc(MIB);
    setEntry(bytes, 0, 0, 5, 1, 2047);
    for (let sector = 1; sector < 2000; sector++) setEntry(bytes, sector, 1, 5, sector, 1);
    expect(read(bytes).problems).toEqual([expect.stringMatching(/over 1,024 EBRs/)]);
  });

  test.each([1024, 2048, 4096])('works out %i-byte sectors from the EBRs', (sectorSize) => {
    const [start, logical] = [MIB / sectorSize, (3 * MIB) / sectorSize];
    const keys = ['o', 'n', 'e', 1, start, start * 5, 'n', 'l', logical, logical + 99];
    const { table } = read(readFileSync(fdisk(blank(fresh(), 16 * MIB), sectorSize, keys)));
    expect([table.sectorSize, placesOf(table)]).toEqual([sectorSize, [[5, 3 * MIB, 100 * sectorSize]]]);
  });

  test('works out the sector size of an unformatted partition that fills the disk', () => {
    const { table } = read(readFileSync(fdisk(blank(fresh(), 16 * MIB), 4096, ['o', 'n', 'p', 1, 256, ''])));
    expect(placesOf(table)).toEqual([[1, MIB, 15 * MIB]]);
  });

  test.each([
    ['a read error', () => failing(image, EBR2 * 512), /read error/],
    ['truncation', () => image.subarray(0, EBR2 * 512 + 100), /past the end of the image/],
  ])('keeps the partitions before %s', (_, make, problem) => {
    const { table, problems } = read(make());
    expect([table.partitions.map(({ number }) => number), problems]).toEqual([
      [1, 3, 5],
      [expect.stringMatching(problem)],
    ]);
  });

  test('names a Windows dynamic disk', () => {
    const { problems } = read(edited(image, (bytes) => setEntry(bytes, 0, 0, 0x42, 2048, 2048)));
    expect(problems).toEqual([expect.stringMatching(/^note: partition 1: .*dynamic disk/)]);
  });

  test('takes no table from text that ends in the signature', () => {
    const sector = Buffer.alloc(512, 'Remove disks and press a key. ');
    sector.writeUInt16LE(0xaa55, 510);
    expect(read(sector).table).toBeUndefined();
  });

  test('the scan knows a table from a chance signature', () => {
    const { examine } = tableSignatures.find(({ type }) => type === 'mbr');
    expect(examine(bufferSource(image), 0).description).toMatch(/^MBR with 3 entries/);
    expect(examine(bufferSource(Buffer.alloc(512, 'U\xaa', 'latin1')), 0)).toBeUndefined();
  });
});

describe('GPT', () => {
  const SIZE = 8 * MIB;
  let path, image;
  beforeAll(() => {
    path = blank(fresh('gpt.img'), SIZE);
    const first = ['-n', '1:2048:+1M', '-t', '1:ef00', '-c', '1:Démarrage', '-A', '1:set:2'];
    native('sgdisk', [...first, '-n', '3:8192:+2M', '-n', '128:4096:+1M', '-t', '128:8200', path]);
    image = readFileSync(path);
  });

  test('lists partitions as sfdisk does, keeping the gaps in their numbers', () => {
    const { table, problems } = read(image);
    expect(placesOf(table)).toEqual(listedBySfdisk(path));
    expect(table.partitions[0]).toMatchObject({ type: 'EFI System', name: 'Démarrage' });
    const guid = table.details().find(({ label }) => label === 'Disk GUID').value;
    expect(native('sgdisk', ['-p', path])).toContain(guid.toUpperCase());
    expect(problems).toEqual([]);
  });

  test('decodes both copies, with checksums and links', () => {
    const { table, field } = read(image);
    expect(field(['gpt', 'header'], 'HeaderCRC32').checksum.good).toBe(true);
    expect(field(['gpt', 'header'], 'AlternateLBA').link.structure).toEqual(['gpt-backup', 'header']);
    expect(field(['gpt-backup', 'entries', '3'], 'StartingLBA').link).toMatchObject({ offset: 4 * MIB });
    expect(field(['gpt', 'entries', '1'], 'Attributes').meaning).toBe('legacy BIOS bootable');
    expect([...table.records({ offset: 1024 + 255, length: 2 })].map((each) => each.at(-1))).toEqual(['2', '3']);
    expect([...table.regions({ offset: 0, length: SIZE })].map(({ length }) => length)).toEqual([
      512, 512, 16384, 512, 16384,
    ]);
  });

  test.each([
    ['a wiped primary header', (b) => b.fill(0, 512, 1024), /primary GPT: it is missing; the backup is read/],
    ['a bad primary header', (b) => b[512 + 72]++, /primary GPT: its header has a bad checksum; the backup/],
    ['bad primary entries', (b) => b[1024 + 33]++, /primary GPT: its entries have a bad checksum; the backup/],
    ['a wiped backup', (b) => b.fill(0, SIZE - 512), /backup GPT: it is missing/],
    ['bad backup entries', (b) => b[SIZE - 1024]++, /backup GPT: its entries have a bad checksum/],
    ['a wiped MBR', (b) => b.fill(0, 0, 512), /no protective MBR/],
    ['a wiped first MiB', (b) => b.fill(0, 0, MIB), /the backup is read/],
    ['two bad headers', (b) => b[512 + 56]++ + b[SIZE - 512 + 56]++, /no copy is intact/],
  ])('reads past %s, and reports it', (_, edit, problem) => {
    const { table, problems } = read(edited(image, edit));
    expect(placesOf(table)).toEqual(listedBySfdisk(path));
    expect(problems).toContainEqual(expect.stringMatching(problem));
  });

  test('shows a bad checksum as bad', () => {
    const { field } = read(edited(image, (bytes) => bytes[1024]++));
    expect(field(['gpt', 'header'], 'PartitionEntryArrayCRC32').checksum.good).toBe(false);
  });

  test('finds the backup on a disk that has grown since', () => {
    const { table } = read(Buffer.concat([edited(image, (bytes) => bytes.fill(0, 512, 1024)), Buffer.alloc(MIB)]));
    expect(placesOf(table)).toEqual(listedBySfdisk(path));
  });

  test('a dump cut after the last partition is not damaged', () => {
    expect(read(image.subarray(0, 6 * MIB)).problems).toEqual([expect.stringMatching(/^note: backup GPT/)]);
  });

  test('does not allocate the array that a header asks for', () => {
    const bytes = edited(image, (bytes) => {
      bytes.writeUInt32LE(0xffffffff, 512 + 80);
      bytes.writeUInt32LE(headerCrc(bytes.subarray(512, 1024)), 512 + 16);
    });
    expect(read(bytes).problems).toEqual([expect.stringMatching(/entries cannot be read; the backup/)]);
  });

  const seal = (bytes, at) => bytes.writeUInt32LE(headerCrc(bytes.subarray(at, at + 512)), at + 16);

  test.each([
    [0x10001, 3, []],
    [0x20000, 0, [expect.stringMatching(/GPT: it is of revision 2.0/)]],
  ])('of revision %i gives %i partitions', (revision, count, expected) => {
    const bytes = Buffer.from(image);
    for (const at of [512, SIZE - 512]) {
      bytes.writeUInt32LE(revision, at + 8);
      seal(bytes, at);
    }
    expect([read(bytes).table.partitions.length, read(bytes).problems]).toEqual([count, expected]);
  });

  test('reads only so many of an absurd count of partitions, and none that ends past 8 PiB', () => {
    const bytes = edited(image, (bytes) => {
      const array = bytes.subarray(1024, 1024 + 2000 * 128).fill(image.subarray(1024, 1152));
      array.writeBigUInt64LE(2n ** 63n, 40);
      bytes.writeUInt32LE(2000, 512 + 80);
      bytes.writeUInt32LE(crc32(array), 512 + 88);
      seal(bytes, 512);
    });
    const { table, problems } = read(bytes);
    expect(table.partitions).toHaveLength(1024);
    expect(problems.slice(1)).toEqual([
      expect.stringMatching(/entry 1: .*impossible/),
      expect.stringMatching(/first 1,024/),
    ]);
  });

  test.each([0, 512, 1024, SIZE - 1024, SIZE - 512])('reads past a read error at %i, and reports it', (offset) => {
    const { table, problems } = read(failing(image, offset));
    expect(placesOf(table)).toEqual(listedBySfdisk(path));
    expect(problems).toContainEqual(expect.stringMatching(/^damage/));
  });

  test('truncation anywhere gives all the partitions, or a problem and none', () => {
    const whole = placesOf(read(image).table);
    for (let size = 512; size < 36 * 512; size += 311) {
      const { table, problems } = read(image.subarray(0, size));
      expect([placesOf(table), problems.length]).toEqual([size < 34 * 512 ? [] : whole, 1]);
    }
  });

  test('reads a hybrid as its GPT, plus what only its MBR lists', () => {
    const hybrid = blank(fresh(), SIZE);
    native('sgdisk', ['-n', '1:2048:+1M', '-n', '2:4096:+1M', '-h', '2', hybrid]);
    const bytes = readFileSync(hybrid);
    expect([placesOf(read(bytes).table), read(bytes).problems]).toEqual([listedBySfdisk(hybrid), []]);
    setEntry(bytes, 0, 2, 0x83, 2050, 10);
    setEntry(bytes, 0, 3, 0x83, 8192, 2048);
    expect(read(bytes).table.partitions.map(({ offset }) => offset / MIB)).toEqual([1, 2, 4]);
    expect(read(bytes).problems).toEqual([expect.stringMatching(/disagrees/), expect.stringMatching(/not list/)]);
  });

  test('leaves a GPT unread when a plain MBR has replaced its guard', () => {
    const { table, problems } = read(edited(image, (bytes) => setEntry(bytes, 0, 0, 0x83, 2048, 9000)));
    expect([table.scheme, problems]).toEqual(['mbr', [expect.stringMatching(/^note: GPT: .*stale/)]]);
  });

  test.each([1024, 2048, 4096])('works out %i-byte sectors, from either copy', (sectorSize) => {
    const keys = ['g', 'n', 1, (2 * MIB) / sectorSize, (4 * MIB) / sectorSize - 1];
    const bytes = readFileSync(fdisk(blank(fresh(), SIZE), sectorSize, keys));
    expect([placesOf(read(bytes).table), read(bytes).problems]).toEqual([[[1, 2 * MIB, 2 * MIB]], []]);
    expect(placesOf(read(bytes.fill(0, 0, MIB)).table)).toEqual([[1, 2 * MIB, 2 * MIB]]);
  });

  test('random damage never throws, nor puts a field outside the image', () => {
    const { below, pick } = random(1);
    const bytes = Buffer.from(image);
    for (let round = 0; round < 60; round++) {
      if (round % 10 === 0) image.copy(bytes);
      for (const start of [446, 512, pick([1024, SIZE - 33 * 512]), SIZE - 512]) bytes[start + below(92)] = below(256);
      expect(decodeAll(bytes).filter(({ offset, length }) => offset + length > SIZE)).toEqual([]);
    }
  });
});
