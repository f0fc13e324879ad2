import type { Command } from 'commander';
import { deviceTitle, onDevice } from '../../../shared/devices';
import type { ByteRange, FieldView, Location, Owner, StructurePath, VolumeInfo } from '../../../shared/model';
import { formatCount, formatHex } from '../../../shared/text';
import { attempt, StrataError } from '../../engine/core/errors';
import { overlaps } from '../../engine/core/ranges';
import { structureAt } from '../../engine/core/struct/structure';
import type { DeviceGraph } from '../../engine/graph/device-graph';
import { GraphOwnership } from '../../engine/graph/graph-owners';
import { graphStructures } from '../../engine/graph/layer-structures';
import { placesOfByte } from '../../engine/graph/locations';
import { Ownership } from '../../engine/graph/owners';
import { describeVolume } from '../../engine/graph/volume-system';
import { describeField, fieldJson, formatDiskPath } from '../fields';
import { addVolumeFlags, imageCommand, namedVolume, openDisk, type VolumeFlags } from '../image';
import { deviceOf, graphOf } from '../layers';
import { print, printJson } from '../output';
import { parseSize } from '../parse';
import { report } from '../problems';
import { showProgress } from '../progress';

interface Flags extends VolumeFlags {
  device?: string;
  json?: boolean;
}

/** A decoded record that contains the byte, with the fields that cover the byte. */
interface Hit {
  path: StructurePath;
  label: string;
  fields: FieldView[];
}

function hitsAt(graph: DeviceGraph, paths: Iterable<StructurePath>, range: ByteRange): Hit[] {
  const root = graphStructures(graph);
  return [...paths].flatMap(
    (path) =>
      attempt(report, formatDiskPath(path), () => {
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

/** Describes where the same byte lies on another device. */
function describePlace(graph: DeviceGraph, { device, offset }: Location): string {
  const spec = graph.device(device)?.spec;
  return `byte ${offset} of ${spec ? deviceTitle(spec) : 'the disk'}`;
}

function showOwner(image: string, offset: number, flags: Flags): void {
  const disk = openDisk(image, flags);
  const named = namedVolume(disk, flags);
  const graph = graphOf(disk, flags);
  const device = flags.device === undefined ? named?.device : deviceOf(flags.device);
  const system = graph.system(device);
  const { size, allVolumes, formerVolumes } = system;
  const whole = device === undefined ? undefined : `device ${device}`;
  if (offset >= size) {
    throw new StrataError(`offset ${offset} is past the end of ${whole ?? 'the image'} (${size} bytes)`);
  }
  const range = { ...onDevice(device), offset, length: 1 };
  const holds = (each: VolumeInfo): boolean => overlaps({ offset: each.offset, length: each.size }, range);
  const holders = allVolumes.filter(holds);
  if (named && ![...holders, ...formerVolumes.filter(holds)].includes(named)) {
    const start = whole ?? 'the disk';
    throw new StrataError(`byte ${offset} is not in volume ${named.index}; offsets count from the start of ${start}`);
  }
  // `volume` and `owners` always describe the present. What a former volume had there is listed after them.
  const volumeInfo =
    (named?.formerFrom ? undefined : named) ?? holders.find(({ format }) => format !== null) ?? holders[0];
  const ownership = new GraphOwnership(graph);
  const progress = showProgress('Reading folders', formatCount);
  const owners = [...ownership.owners(range, progress)];
  const formerOwners = (named ? formerVolumes.filter((each) => each === named) : formerVolumes).flatMap((former) =>
    [...new Ownership(system).formerOwners(former, range, progress)].map((owner) => ({ ...owner, former })),
  );
  const { above, below } = placesOfByte(graph, range);
  const hits = [range, ...above].flatMap((place) => hitsAt(graph, ownership.records(place, progress), place));
  if (flags.json) {
    return printJson({
      offset,
      device,
      ...(above.length + below.length > 0 && { above, below }),
      volume: volumeInfo?.index ?? null,
      owners: owners.map(({ kind, label, path, fileOffset, structure }) => {
        return { kind, label, path, fileOffset, structure: structure && formatDiskPath(structure) };
      }),
      ...(formerOwners.length > 0 && {
        formerOwners: formerOwners.map(({ former, kind, label, path, fileOffset }) => {
          return { volume: former.index, kind, label, path, fileOffset };
        }),
      }),
      records: hits.map(({ path, label, fields }) => ({
        path: formatDiskPath(path),
        label,
        fields: fields.map(fieldJson),
      })),
    });
  }
  const place = volumeInfo
    ? ` is byte ${offset - volumeInfo.offset} of volume ${volumeInfo.index} (${describeVolume(volumeInfo)})`
    : '';
  print(`Byte ${offset} (${formatHex(offset)})${whole ? ` of ${whole}` : ''}${place}`);
  for (const each of below) print(`stored at: ${describePlace(graph, each)}`);
  for (const each of above) print(`shown at: ${describePlace(graph, each)}`);
  for (const owner of owners) print(describeOwner(owner));
  for (const owner of formerOwners) print(`in former volume ${owner.former.index}, ${describeOwner(owner)}`);
  for (const { path, label, fields } of hits) {
    print(`record: ${label} (${formatDiskPath(path)})`);
    for (const field of fields) print(`field: ${describeField(path, field, formatDiskPath)}`);
  }
}

export function register(program: Command): void {
  const command = imageCommand(program, 'owner', 'say which file or structure a byte belongs to')
    .argument('<offset>', 'from the start of the disk or device, in decimal or 0x hex', parseSize)
    .option('--device <id>', 'count the offset in this device, as "info" lists it')
    .option('--json', 'print one JSON object');
  addVolumeFlags(command).action(showOwner);
}
