import type { ByteRun, RecoveredFile, Timestamp } from '../../../shared/model';
import { formatTime } from '../../../shared/text';
import { escapeControls } from '../export/escape';
import { MANIFEST_VERSION, type Layout } from '../export/manifest';
import type { FoundRow } from './save-found';

const hex = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** What XML cannot hold is written as in the CSV: `\uXXXX`, with backslashes doubled. */
function element(name: string, value: string | number | undefined, attributes = ''): string {
  if (value === undefined) return '';
  const text = escapeControls(String(value).replaceAll('\\', '\\\\'))
    .replace(/[\ufffe\uffff\p{Cs}]/gu, hex)
    .replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);
  return `    <${name}${attributes}>${text}</${name}>\n`;
}

function byteRun({ start, length, offset }: ByteRun): string {
  return `      <byte_run file_offset="${start}"${offset === undefined ? '' : ` img_offset="${offset}"`} len="${length}"/>\n`;
}

/** A year that does not fit four digits is no XML dateTime, and is left out. */
const dateTime = (time?: Timestamp): string | undefined => time && /^(?!0000)\d{4}-.*/.exec(formatTime(time))?.[0];

const OWN = ['written', 'type', 'method', 'state', 'status', 'detail'] as const;

/** Digital Forensics XML. The schema fixes the order; what it has no element for comes last, in our namespace. */
export const dfxml: Layout<FoundRow & Partial<Pick<RecoveredFile, 'mtime' | 'live'>>> = {
  head:
    '<?xml version="1.0" encoding="UTF-8"?>\n' +
    '<dfxml xmlns="http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML"' +
    ` xmlns:strata="urn:strata:manifest" version="1.2.0" strata:version="${MANIFEST_VERSION}">\n` +
    '  <metadata/>\n  <creator><program>Strata</program></creator>\n',
  row: (row) =>
    '  <fileobject>\n' +
    element('filename', row.path?.slice(1) ?? row.name) +
    element('error', row.detail) +
    element('name_type', 'r') +
    element('filesize', row.size) +
    element('alloc', row.live ? 1 : row.allocation === 'free' ? 0 : undefined) +
    element('mtime', dateTime(row.mtime)) +
    `    <byte_runs>\n${row.runs.map(byteRun).join('')}    </byte_runs>\n` +
    element('hashdigest', row.sha256, ' type="sha256"') +
    OWN.map((key) => element(`strata:${key}`, row[key])).join('') +
    '  </fileobject>\n',
  tail: (complete) => `  <strata:complete>${complete}</strata:complete>\n</dfxml>\n`,
};
