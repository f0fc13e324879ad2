import { posix } from 'node:path';
import { printable } from '../../../../shared/text';
import { damage } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { lastAtOrBefore } from '../../core/ranges';
import { sliceSource, type Source } from '../../core/source';
import { properties } from '../../core/struct/properties';
import { peek } from '../../io/sources/peek';
import { unsupported, type Container, type ContainerContext, type Unwrapped } from './container';
import { DiskFile } from './disk-file';
import { mappedSource, SECTOR, ZEROS, type Locate } from './mapped';
import { isDescriptor, readDescriptor, type Descriptor, type Extent } from './vmdk-descriptor';
import { contentId, identitiesOf, parentOf } from './vmdk-parent';
import { grainMap, readSparseHeader, SPARSE_MAGIC } from './vmdk-sparse';

const ESX_SPARSE_MAGIC = 'COWD\x01\0\0\0';

interface Part {
  start: number;
  size: number;
  locate: Locate;
}

function magicOf(file: Source): string {
  return peek(file, 0, 8).toString('latin1');
}

type MapExtent = (extent: Extent, parent?: Source) => Locate;

/** Maps extents that lie in files beside the descriptor. */
function fileExtents(context: ContainerContext): MapExtent {
  const sparse = new Set<Source>();
  return ({ type, path, size, offset }, parent) => {
    if (type === 'ZERO') return (position) => ({ source: ZEROS, offset: position, length: size - position });
    if (type === 'SPARSE') {
      const source = context.sibling(path);
      const file = new DiskFile(source, path);
      // Each listing would have caches of its own, so a small file could take any amount of memory.
      if (sparse.has(source)) throw file.damaged('the VMDK descriptor lists this sparse extent twice');
      sparse.add(source);
      return grainMap(file, readSparseHeader(file, context), context, parent);
    }
    if (type !== 'FLAT' && type !== 'VMFS') throw unsupported(`has an extent of type ${type}`);
    const file = new DiskFile(context.rawSibling(path), path);
    if (file.size < offset + size) context.report(damage('the file is shorter than the descriptor says', file.where));
    return (position) => ({ source: file, offset: offset + position, length: size - position });
  };
}

function joined(parts: Part[]): Locate {
  return (position, wanted) => {
    const { start, size, locate } = parts[lastAtOrBefore(parts.length, (index) => parts[index]!.start, position)]!;
    const run = locate(position - start, wanted);
    return { ...run, length: Math.min(run.length, start + size - position) };
  };
}

function assemble(
  file: DiskFile,
  descriptor: Descriptor,
  context: ContainerContext,
  mapOf = fileExtents(context),
): Unwrapped {
  const { values, extents } = descriptor;
  if (values.has('encryption.keysafe')) throw unsupported('is encrypted', 'decrypt it with VMware');
  if (extents.length === 0) throw file.damaged('the VMDK descriptor lists no extent');
  const parent = parentOf(descriptor, context);
  const parts: Part[] = [];
  let start = 0;
  for (const extent of extents) {
    const { size } = extent;
    parts.push({ start, size, locate: mapOf(extent, parent && sliceSource(parent.source, start, size)) });
    start += size;
  }
  if (!Number.isSafeInteger(start)) throw file.damaged('the VMDK gives a disk of 8 PiB or more');
  const identity = contentId(values.get('cid'));
  return {
    source: mappedSource(start, joined(parts)),
    identities: identitiesOf(descriptor),
    details: properties({
      Type: values.get('createtype') ?? 'sparse extent',
      Extents: String(extents.length),
      Identity: identity,
      UUID: values.get('ddb.uuid.image'),
      Parent: parent?.path,
    }),
  };
}

/** The descriptor beside a part such as "disk-s002.vmdk" or "disk-f002.vmdk", if it lists that part. */
function descriptorBeside(context: ContainerContext): Descriptor | undefined {
  const name = context.name.replace(/-[sf]\d+(\.vmdk)$/i, '$1');
  if (name === context.name || !context.hasSibling(name)) return undefined;
  const file = new DiskFile(context.sibling(name), name);
  const descriptor = isDescriptor(file) ? readDescriptor(file, 0, file.size) : undefined;
  // Windows and macOS find a file under any case, and macOS under either form of its accents.
  const fold = (each: string): string => each.normalize().toLowerCase();
  return descriptor?.extents.some(({ path }) => fold(posix.basename(path)) === fold(context.name))
    ? descriptor
    : undefined;
}

/** A flat part has no header, and alone it would pass for a whole raw disk. */
function descriptorOfFlatPart(context: ContainerContext): Descriptor | undefined {
  const descriptor =
    context.depth === 0 && /-f\d+\.vmdk$/i.test(context.name) ? quietly(() => descriptorBeside(context)) : undefined;
  return descriptor && descriptor.extents.length > 1 ? descriptor : undefined;
}

function openSparse(file: DiskFile, context: ContainerContext): Unwrapped {
  const header = readSparseHeader(file, context);
  const length = header.descriptorOffset === 0 ? 0 : header.descriptorSize * SECTOR;
  const embedded = readDescriptor(file, header.descriptorOffset * SECTOR, length);
  if (embedded.extents.length > 1) return assemble(file, embedded, context);
  if (embedded.extents.length === 0) {
    const whole = descriptorBeside(context);
    if (whole) return assemble(file, whole, context);
    const what = `"${printable(context.name)}" has no descriptor, so it may be one part of a disk, or lack a parent`;
    context.report(damage(`${what}; open the small .vmdk file that lists it`, file.where));
  }
  if ((embedded.extents[0]?.size ?? 0) > header.capacity * SECTOR)
    context.report(damage('the header gives a smaller disk than the descriptor, so its end may be lost', file.where));
  // The descriptor's one extent is this file, under whatever name it had when it was made.
  const extents = [{ type: 'SPARSE', path: context.name, offset: 0, size: header.capacity * SECTOR }];
  return assemble(file, { ...embedded, extents }, context, (_extent, parent) =>
    grainMap(file, header, context, parent),
  );
}

export const vmdk: Container = {
  name: 'vmdk',

  recognises(file: Source, context: ContainerContext): boolean {
    const magic = magicOf(file);
    return (
      (magic.startsWith(SPARSE_MAGIC) && magic.endsWith('\0\0\0')) ||
      magic === ESX_SPARSE_MAGIC ||
      isDescriptor(file) ||
      descriptorOfFlatPart(context) !== undefined
    );
  },

  open(below: Source, context: ContainerContext): Unwrapped {
    const file = new DiskFile(below, context.name);
    const whole = descriptorOfFlatPart(context);
    if (whole) return assemble(file, whole, context);
    const magic = magicOf(file);
    if (magic === ESX_SPARSE_MAGIC) throw unsupported('is an ESXi snapshot (VMFSSPARSE)');
    if (magic.startsWith(SPARSE_MAGIC)) return openSparse(file, context);
    return assemble(file, readDescriptor(file, 0, file.size), context);
  },
};
