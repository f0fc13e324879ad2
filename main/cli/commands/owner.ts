import type { Command } from 'commander';
import type { ByteRange, FieldView, Owner, StructurePath } from '../../../shared/model';
import { formatCount, formatHex } from '../../../shared/text';
import { describeSlot, type Disk } from '../../engine/graph/disk-image';
import { Ownership } from '../../engine/graph/owners';
import { diskStructures } from '../../engine/graph/structures';
import { attempt, StrataError } from '../../engine/core/errors';
import { overlaps } from '../../engine/core/ranges';
import { structureAt } from '../../engine/core/struct/structure';
import { describeField, fieldJson, spellFromDisk } from '../fields';
import { addVolumeFlags, imageCommand, namedSlot, openDisk, type VolumeFlags } from '../image';
import { print, printJson } from '../output';
import { parseSize } from '../parse';
import { report } from '../problems';
import { showProgress } from '../progress';

interface Flags extends VolumeFlags {
  json?: boolean;
}

/** A decoded record at the byte, with those of its fields that hold it. */
interface Hit {
  path: StructurePath;
  label: string;
  fields: FieldView[];
}

function hitsAt(disk: Disk, paths: Iterable<StructurePath>, range: ByteRange): Hit[] {
  const root = diskStructures(disk);
  return [...paths].flatMap(
    (path) =>
      attempt(report, spellFromDisk(path), () => {
        const node = structureAt(root, path);
        return { path, label: node.label, fields: (node.fields?.() ?? []).filter((field) => overlaps(field, range)) };
      }) ?? [],
  );
}

function describeOwner({ kind, label, path, fileOffset }: Owner): string {
  if (kind === 'file')
    return `file: ${path ?? label}${fileOffset === undefined ? '' : `, at byte ${fileOffset} of it`}`;
  return `${kind}: ${label}${path === undefined || label.includes(path) ? '' : ` (${path})`}`;
}

function showOwner(image: string, offset: number, flags: Flags): void {
  const disk = openDisk(image, flags);
  if (offset >= disk.size) throw new StrataError(`offset ${offset} is past the end of the image (${disk.size} bytes)`);
  const range = { offset, length: 1 };
  const holders = disk.slots.filter((slot) => overlaps({ offset: slot.offset, length: slot.size }, range));
  const named = namedSlot(disk, flags);
  if (named && !holders.includes(named)) {
    throw new StrataError(`byte ${offset} is not in volume ${named.index}; offsets count from the start of the disk`);
  }
  const slot = named ?? holders.find(({ format }) => format !== null) ?? holders[0];
  const ownership = new Ownership(disk);
  const progress = showProgress('Reading folders', formatCount);
  const owners = [...ownership.owners(range, progress)];
  const hits = hitsAt(disk, ownership.records(range, progress), range);
  if (flags.json) {
    return printJson({
      offset,
      volume: slot?.index ?? null,
      owners: owners.map(({ kind, label, path, fileOffset, structure }) => {
        return { kind, label, path, fileOffset, structure: structure && spellFromDisk(structure) };
      }),
      records: hits.map(({ path, label, fields }) => ({
        path: spellFromDisk(path),
        label,
        fields: fields.map(fieldJson),
      })),
    });
  }
  const place = slot ? ` is byte ${offset - slot.offset} of volume ${slot.index} (${describeSlot(slot)})` : '';
  print(`Byte ${offset} (${formatHex(offset)})${place}`);
  for (const owner of owners) print(describeOwner(owner));
  for (const { path, label, fields } of hits) {
    print(`record: ${label} (${spellFromDisk(path)})`);
    for (const field of fields) print(`field: ${describeField(path, field, spellFromDisk)}`);
  }
}

export function register(program: Command): void {
  const command = imageCommand(program, 'owner', 'say which file or structure a byte belongs to')
    .argument('<offset>', 'from the start of the disk, in decimal or 0x hex', parseSize)
    .option('--json', 'print one JSON object');
  addVolumeFlags(command).action(showOwner);
}
