import type { FieldView, Link } from '../../../../../shared/model';
import { quietly } from '../../../core/quietly';
import { readBytes } from '../../../core/source';
import type { FieldType, ViewContext } from '../../../core/struct';
import type { Filesystem } from '../filesystem';
import { blockRange, isAddress, SEGMENT_BLOCKS } from '../layout';

function pointersOf(fs: Filesystem): ViewContext['pointers'] {
  const { sb, tables } = fs;
  return {
    block: (address): Link | undefined =>
      isAddress(address) && address < sb.block_count
        ? { ...blockRange(address), label: `Block ${address}` }
        : undefined,
    node: (nid): Link | undefined => {
      const address = quietly(() => fs.addressOf(nid)) ?? 0;
      if (!tables.inMain(address)) return undefined;
      return { ...blockRange(address), label: `Node ${nid}`, structure: ['nodes', String(nid)] };
    },
    segment: (segment): Link | undefined => {
      if (segment >= sb.segment_count_main) return undefined;
      const range = blockRange(tables.segmentStart(segment), SEGMENT_BLOCKS);
      return { ...range, label: `Segment ${segment}`, structure: ['sit', String(segment)] };
    },
  };
}

/** The view of the record or field at `offset`, with its pointers resolved. `size` cuts a record short. */
export function fieldsAt(
  fs: Filesystem,
  type: FieldType<unknown>,
  offset: number,
  { name = '', size = type.size, ...context }: ViewContext & { name?: string; size?: number } = {},
): FieldView[] {
  const place = { bytes: readBytes(fs.source, offset, size), at: 0, offset };
  return type.view(name, place, { pointers: pointersOf(fs), ...context });
}
