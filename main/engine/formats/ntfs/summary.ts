import { formatSize } from '../../../../shared/text';
import { parseName, type MftRecord } from './record';
import { DOS_NAME, TYPE } from './records';

/** A record in a few words, from its own attributes alone: "a.txt, 4 KiB, not in use". */
export function summarize(record: MftRecord): string {
  const names = record.attributes.flatMap(({ type, value }) =>
    type === TYPE.name && value ? [parseName(value.bytes)] : [],
  );
  const data = record.attributes.find(({ type, name, mapping }) => type === TYPE.data && !name && !mapping?.lowest_vcn);
  return [
    (names.find((each) => each.file_name_type !== DOS_NAME) ?? names[0])?.name,
    record.base !== undefined && `extends record ${record.base}`,
    record.isDirectory ? 'folder' : data && formatSize(data.mapping?.data_size ?? data.value!.bytes.length),
    !record.inUse && 'not in use',
  ]
    .filter(Boolean)
    .join(', ');
}
