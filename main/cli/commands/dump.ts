import type { Command } from 'commander';
import type { FieldView, Property, StructurePath, VolumeInfo } from '../../../shared/model';
import { formatCount, formatHex, plural } from '../../../shared/text';
import { attempt, damage, StrataError } from '../../engine/core/errors';
import { listOf, structureAt, type StructureList, type StructureNode } from '../../engine/core/struct/structure';
import type { DumpStyle } from '../../engine/fs/api/driver';
import { chooseVolume } from '../../engine/graph/choose';
import type { DeviceGraph } from '../../engine/graph/device-graph';
import { graphStructures } from '../../engine/graph/layer-structures';
import { rebasePath, volumeKey } from '../../engine/graph/structures';
import { describeField, fieldJson, formatDiskPath, type PathFormatter } from '../fields';
import { addVolumeFlags, imageCommand, namedVolume, openDisk, type VolumeFlags } from '../image';
import { graphOf } from '../layers';
import { print, printJson } from '../output';
import { parseCount } from '../parse';
import { report } from '../problems';

interface Flags extends VolumeFlags {
  depth?: number;
  json?: boolean;
}

/** Without --depth, a longer list is named but not expanded, since it may hold millions of records. */
const SHORT_LIST = 32;

/** The number of levels shown without --depth. A partition table's entries are two levels below the table. */
const DEFAULT_DEPTH = { table: 2, other: 1 };

function startsWith(path: StructurePath, start: StructurePath | undefined): start is StructurePath {
  return start !== undefined && start.every((key, index) => path[index] === key);
}

class Dumper {
  private first = true;

  constructor(
    private readonly flags: Flags,
    private readonly formatPath: PathFormatter,
    /** The path of the volume that is printed in its format's own style. */
    private readonly styled?: StructurePath,
  ) {}

  /** `depth` is how many levels of parts follow the node's own fields. Unless `whole`, long lists are only named. */
  dump(node: StructureNode, path: StructurePath, depth: number, whole: boolean): void {
    const where = this.formatPath(path);
    const fields = attempt(report, where, () => node.fields?.()) ?? [];
    const parts = attempt(report, where, () => node.children?.()) ?? listOf([]);
    if (this.flags.json) this.printAsJson(node, path, fields, parts);
    else this.printForPeople(node, path, fields);
    for (const { checksum, name, offset } of fields) {
      if (checksum?.good === false) report(damage(`${name} is not the checksum of its bytes`, where, offset));
    }
    if (depth > 0 && (whole || parts.count <= SHORT_LIST)) {
      for (let index = 0; index < parts.count; index++) {
        const part = attempt(report, where, () => parts.at(index));
        if (part) this.dump(part, [...path, part.key], depth - 1, whole);
      }
    } else if (parts.count > 0 && !this.flags.json) {
      attempt(report, where, () => print(`# parts: ${this.nameParts(parts, path)}`));
    }
  }

  dumpProperties(path: StructurePath, properties: Property[]): void {
    if (this.flags.json) return printJson({ path: formatDiskPath(path), properties });
    this.first = false;
    for (const { label, value } of properties)
      print(`${this.formatPath(path)}.${label.toLowerCase().replaceAll(' ', '_')} = ${value}`);
  }

  private nameParts(parts: StructureList, path: StructurePath): string {
    const name = (index: number): string => this.formatPath([...path, parts.at(index).key]);
    if (parts.count > 8) return `${name(0)} … ${name(parts.count - 1)} (${formatCount(parts.count)})`;
    return Array.from({ length: parts.count }, (_, index) => name(index)).join(', ');
  }

  private printAsJson(node: StructureNode, path: StructurePath, fields: FieldView[], parts: StructureList): void {
    const { label, summary, range } = node;
    printJson({
      path: formatDiskPath(path),
      label,
      summary,
      ...range,
      fields: fields.map(fieldJson),
      parts: parts.count,
    });
  }

  private printForPeople({ label, summary, range }: StructureNode, path: StructurePath, fields: FieldView[]): void {
    if (!this.first) print();
    this.first = false;
    const place = range && `${plural(range.length, 'byte')} at ${range.offset}`;
    print(`# ${this.formatPath(path)}: ${[label, summary, place].filter(Boolean).join('; ')}`);
    if (!startsWith(path, this.styled))
      return fields.forEach((field) => print(describeField(path, field, this.formatPath)));
    if (range) print(`${this.formatPath(path)}.@address = ${formatHex(range.offset, 8)}`);
    for (const field of fields) {
      const value = field.type.startsWith('utf8') ? `"${field.value}"` : field.value;
      print(describeField(path, { ...field, value }, this.formatPath, ' '));
    }
  }
}

/** The volume that structure paths are relative to, or the error that says why there is none. */
function defaultVolume(graph: DeviceGraph, named: VolumeInfo | undefined): VolumeInfo | StrataError {
  try {
    return named ?? chooseVolume(graph);
  } catch (error) {
    if (error instanceof StrataError) return error;
    throw error;
  }
}

function keysOf(node: StructureNode): string[] {
  const parts = node.children?.() ?? listOf([]);
  return Array.from({ length: parts.count }, (_, index) => parts.at(index).key);
}

/** Looks for `what` in the volume, and then in the disk's root. */
function resolve(
  root: StructureNode,
  what: string,
  volumeInfo: VolumeInfo | StrataError,
  style?: DumpStyle,
): StructurePath {
  const dotted = style && what.startsWith(`${style.prefix}.`);
  const path = dotted ? what.split('.').slice(1) : what.split('/').filter(Boolean);
  const key = path[0] ?? '';
  const inDisk = keysOf(root);
  if (volumeInfo instanceof StrataError) {
    if (inDisk.includes(key)) return path;
    throw volumeInfo;
  }
  // A volume too damaged to mount must not hide the table.
  const home = rebasePath(volumeInfo, []);
  const inVolume = attempt(report, volumeKey(volumeInfo), () => keysOf(structureAt(root, home))) ?? [];
  if (inVolume.includes(key)) return [...home, ...path];
  if (inDisk.includes(key)) return path;
  const starts = new Set([...(style?.aliases ?? []), ...inVolume, ...inDisk]);
  throw new StrataError(`there is no structure called "${what}"; start from ${[...starts].join(', ')}`);
}

/** The format's own dump style, if any. A mount error is ignored here, and reported when the structures are read. */
function styleOf(graph: DeviceGraph, volumeInfo: VolumeInfo | StrataError): DumpStyle | undefined {
  if (volumeInfo instanceof StrataError) return undefined;
  try {
    return graph.mount(volumeInfo).volume.dumpStyle;
  } catch (error) {
    if (error instanceof StrataError) return undefined;
    throw error;
  }
}

function pathFormatter(home: StructurePath | undefined, style: DumpStyle | undefined): PathFormatter {
  return (path) => {
    const rest = startsWith(path, home) ? path.slice(home.length) : [];
    if (rest.length === 0) return formatDiskPath(path);
    return style ? [style.prefix, ...rest].join('.') : formatDiskPath(rest);
  };
}

function dumpStructures(image: string, what: string | undefined, flags: Flags): void {
  const disk = openDisk(image, flags);
  const named = namedVolume(disk, flags);
  const graph = graphOf(disk, flags);
  const root = graphStructures(graph);
  const volumeInfo = defaultVolume(graph, named);
  const home = volumeInfo instanceof StrataError ? undefined : rebasePath(volumeInfo, []);
  const style = styleOf(graph, volumeInfo);
  const dumper = new Dumper(flags, pathFormatter(home, style), style && home);
  const selections = what === undefined ? undefined : style?.select(what);
  if (selections) {
    for (const selection of selections) {
      const path = [...home!, ...selection.path];
      if ('properties' in selection) dumper.dumpProperties(path, selection.properties);
      else dumper.dump(structureAt(root, path), path, flags.depth ?? selection.depth, true);
    }
    return;
  }
  const volumes = graph.allVolumes.map((each) => rebasePath(each, []));
  const overview = named ? [home!] : keysOf(root).map((key) => [key]);
  for (const path of what === undefined ? overview : [resolve(root, what, volumeInfo, style)]) {
    const inVolume = volumes.some((start) => startsWith(path, start));
    const depth = flags.depth ?? (inVolume ? DEFAULT_DEPTH.other : DEFAULT_DEPTH.table);
    dumper.dump(structureAt(root, path), path, depth, flags.depth !== undefined);
  }
}

export function register(program: Command): void {
  const command = imageCommand(program, 'dump', 'show decoded on-disk structures')
    .argument(
      '[what]',
      'a structure path such as sb, inodes/12 or gpt; for LFS also all, info, inode=N, seg=N or dir=N (default: an overview)',
    )
    .option('--depth <n>', 'show all parts down to this many levels', parseCount)
    .option('--json', 'print a line of JSON for each structure');
  addVolumeFlags(command).action(dumpStructures);
}
