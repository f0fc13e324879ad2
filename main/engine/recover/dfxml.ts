import type { ByteRun } from '../../../shared/model';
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

const OWN = ['written', 'type', 'method', 'state', 'status', 'detail'] as const;

/** Digital Forensics XML. What it has no element for is in a namespace of our own. */
export const dfxml: Layout<FoundRow> = {
  head:
    '<?xml version="1.0" encoding="UTF-8"?>\n' +
    '<dfxml xmlns="http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML"' +
    ` xmlns:strata="urn:strata:manifest" version="1.2.0" strata:version="${MANIFEST_VERSION}">\n` +
    '  <metadata/>\n  <creator><program>Strata</program></creator>\n',
  row: (row) =>
    '  <fileobject>\n' +
    element('filename', row.path?.slice(1) ?? row.name) +
    element('filesize', row.size) +
    `    <byte_runs>\n${row.runs.map(byteRun).join('')}    </byte_runs>\n` +
    element('hashdigest', row.sha256, ' type="sha256"') +
    OWN.map((key) => element(`strata:${key}`, row[key])).join('') +
    '  </fileobject>\n',
  tail: (complete) => `  <strata:complete>${complete}</strata:complete>\n</dfxml>\n`,
};
