import { formatSize, printable } from '../../../../shared/text';
import type { Signature } from '../../core/signature';
import { parseTree, readDescriptor, textOf } from './descriptors';
import { SECTOR, STANDARD_ID, TYPE } from './records';

function descriptorSignature(type: number): Signature {
  return {
    type: 'iso9660-descriptor',
    kind: 'structure',
    magic: Buffer.concat([Buffer.of(type), Buffer.from(STANDARD_ID)]),
    magicOffset: 0,
    examine(source, start) {
      const descriptor = readDescriptor(source, start);
      const tree = descriptor && parseTree(descriptor);
      if (typeof tree !== 'object') return undefined;
      const size = formatSize(tree.values.volume_space_size * tree.values.logical_block_size);
      const label = printable(textOf(tree, 'volume_id'));
      const description = `ISO 9660 ${tree.kind === 'joliet' ? 'Joliet' : tree.kind} volume descriptor${label && ` "${label}"`}, volume of ${size}`;
      return { length: SECTOR, description, state: 'intact' };
    },
  };
}

export const signatures: readonly Signature[] = [TYPE.primary, TYPE.supplementary].map(descriptorSignature);
