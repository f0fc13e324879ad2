/* VMware names a parent by its path and content ID. VirtualBox names it only by a UUID. */

import { printable } from '../../../../shared/text';
import { damage } from '../../core/errors';
import type { Source } from '../../core/source';
import { peek } from '../../io/sources/peek';
import type { ContainerContext, Parent } from './container';
import { DiskFile } from './disk-file';
import { SECTOR } from './mapped';
import { parentPathsOf } from './portable-path';
import { isDescriptor, readDescriptor, type Descriptor } from './vmdk-descriptor';
import { SPARSE_MAGIC, SparseHeaderRecord } from './vmdk-sparse';

const NO_PARENT = 'ffffffff';

/** Writers differ in case and in leading zeros. */
export function contentId(value: string | undefined): string | undefined {
  return value !== undefined && /^[\da-f]+$/i.test(value) ? value.toLowerCase().padStart(8, '0') : undefined;
}

/** Undefined for the UUID of all zeros, which stands for none. */
function uuidOf({ values }: Descriptor, key: string): string | undefined {
  const value = (values.get(`ddb.uuid.${key}`) ?? '').replace(/[{}]/g, '').toLowerCase();
  return /^[0\s-]*$/.test(value) ? undefined : value;
}

/** VirtualBox gives a disk a new modification UUID whenever it writes to it. */
const stateId = (modification: string): string => `state ${modification}`;

export function identitiesOf(descriptor: Descriptor): string[] {
  const modification = uuidOf(descriptor, 'modification');
  const all = [
    contentId(descriptor.values.get('cid')),
    uuidOf(descriptor, 'image'),
    modification && stateId(modification),
  ];
  return all.filter((each) => each !== undefined);
}

function descriptorIn(source: Source): Descriptor | undefined {
  const file = new DiskFile(source, '');
  if (isDescriptor(file)) return readDescriptor(file, 0, file.size);
  if (peek(file, 0, SPARSE_MAGIC.length).toString('latin1') !== SPARSE_MAGIC) return undefined;
  const { descriptorOffset, descriptorSize } = SparseHeaderRecord.read(file.bytes(0, SparseHeaderRecord.size));
  return descriptorOffset === 0 ? undefined : readDescriptor(file, descriptorOffset * SECTOR, descriptorSize * SECTOR);
}

function parentByUuid(uuid: string, child: Descriptor, paths: string[], context: ContainerContext): Parent {
  const modification = uuidOf(child, 'parentmodification');
  const isUnchanged = (identities: string[] = []): boolean =>
    !modification || identities.includes(stateId(modification));
  const rank = (file: Source): number => {
    const descriptor = descriptorIn(file);
    if (!descriptor || uuidOf(descriptor, 'image') !== uuid) return 0;
    return isUnchanged(identitiesOf(descriptor)) ? 2 : 1;
  };
  const parent = context.parent({ paths, identities: [uuid], search: { names: /\.vmdk$/i, rank } });
  if (!isUnchanged(parent.identities)) {
    const what = `its parent "${parent.path}" has been written to since the snapshot was made, so the two may not fit`;
    context.report(damage(printable(what), printable(context.name)));
  }
  return parent;
}

export function parentOf(descriptor: Descriptor, context: ContainerContext): Parent | undefined {
  const stored = descriptor.values.get('parentcid');
  // A content ID that cannot be read still says that there is a parent.
  const id = stored ? (contentId(stored) ?? stored) : NO_PARENT;
  const paths = parentPathsOf([descriptor.values.get('parentfilenamehint') ?? '']);
  const uuid = uuidOf(descriptor, 'parent');
  if (uuid && (id === NO_PARENT || paths.length === 0)) return parentByUuid(uuid, descriptor, paths, context);
  return paths.length > 0 || id !== NO_PARENT ? context.parent({ paths, identities: [id] }) : undefined;
}
