import { formatSize } from '../../../../shared/text';
import { bestName, namesIn, type MftRecord } from './record';
import { TYPE } from './records';

/** A record in a few words, from its own attributes alone: "a.txt, 4 KiB, not in use". */
export function summarize(record: MftRecord): string {
  const data = record.attributes.find(({ type, name, mapping }) => type === TYPE.data && !name && !mapping?.lowest_vcn);
  return [
    bestName(namesIn(record.attributes))?.name,
    record.base !== undefined && `extends record ${record.base}`,
    record.isDirectory ? 'folder' : data && formatSize(data.mapping?.data_size ?? data.value!.bytes.length),
    !record.inUse && 'not in use',
  ]
    .filter(Boolean)
    .join(', ');
}
