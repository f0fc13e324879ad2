/* Digital Forensics XML. The schema fixes the order; what it has no element for comes last, in our namespace. */

import type { ByteRun, FileType, Stat, Timestamp } from '../../../../shared/model';
import { formatTime } from '../../../../shared/text';
import { quietly } from '../../core/quietly';
import { extentsOf } from '../../fs/api/content';
import type { Extent } from '../../fs/api/extent';
import type { FileNode } from '../../fs/api/node';
import { escapeControls } from './escape';
import type { ManifestSource } from './provenance';

/** A run of a file, with the kind of its extent. Only plain and inline data have an `offset`. */
export interface StoredRun extends ByteRun {
  kind?: Extent['kind'];
}

export interface FileObject {
  filename: string;
  type: FileType;
  size?: number;
  allocated?: boolean;
  inode?: number;
  stat?: Partial<Stat>;
  target?: string;
  runs?: StoredRun[];
  /** The device that the runs count in, if that is not the image's own disk. */
  device?: string;
  sha256?: string;
  error?: string;
  /** Written as elements of our namespace. */
  own: Record<string, string | undefined>;
}

const NAME_TYPES: Record<FileType, string> = { file: 'r', dir: 'd', symlink: 'l', special: '-' };

/** The runs of a file whose extents count from `base` on the disk. */
export function storedRuns(node: FileNode, base: number): StoredRun[] {
  return (quietly(() => [...extentsOf(node)]) ?? []).map(({ kind, start, length, offset }) => ({
    kind,
    start,
    length,
    offset: kind === 'data' || kind === 'inline' ? base + offset : undefined,
  }));
}

const hex = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** What XML cannot hold is written as in the CSV: `\uXXXX`, with backslashes doubled. */
function element(name: string, value: string | number | null | undefined, attributes = ''): string {
  if (value === undefined || value === null) return '';
  const text = escapeControls(String(value).replaceAll('\\', '\\\\'))
    .replace(/[\ufffe\uffff\p{Cs}]/gu, hex)
    .replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);
  return `    <${name}${attributes}>${text}</${name}>\n`;
}

function ownElements(values: Record<string, string | number | null | undefined>): string {
  return Object.entries(values)
    .map(([name, value]) => element(`strata:${name}`, value))
    .join('');
}

function storage({ kind, length }: StoredRun): string {
  if (kind === 'hole') return ' fill="0"';
  if (kind === 'compressed') return ` uncompressed_len="${length}" type="compressed"`;
  if (kind === 'inline') return ' type="resident"';
  return kind === 'unreadable' ? ' type="unreadable"' : '';
}

/** Other programs look for `img_offset` in the image's file, so an offset in a device has an attribute of ours. */
function byteRun(run: StoredRun, device: string | undefined): string {
  const attribute = device === undefined ? 'img_offset' : 'strata:device_offset';
  const place = run.offset === undefined ? '' : ` ${attribute}="${run.offset}"`;
  return `      <byte_run file_offset="${run.start}"${place} len="${run.length}"${storage(run)}/>\n`;
}

/** A year that does not fit four digits is no XML dateTime, and is left out. */
const dateTime = (time?: Timestamp): string | undefined => time && /^(?!0000)\d{4}-.*/.exec(formatTime(time))?.[0];

export function dfxmlHead(manifestVersion: number, { strataVersion, time, files = [] }: ManifestSource): string {
  return (
    '<?xml version="1.0" encoding="UTF-8"?>\n' +
    '<dfxml xmlns="http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML"' +
    ` xmlns:strata="urn:strata:manifest" version="1.2.0" strata:version="${manifestVersion}">\n` +
    '  <metadata/>\n  <creator>\n' +
    element('program', 'Strata') +
    element('version', strataVersion) +
    `    <execution_environment><start_time>${time}</start_time></execution_environment>\n` +
    `  </creator>\n  <source>\n${files.map((path) => element('image_filename', path)).join('')}  </source>\n`
  );
}

export function dfxmlFile(file: FileObject): string {
  const { stat = {}, allocated, runs, device } = file;
  return (
    '  <fileobject>\n' +
    element('filename', file.filename) +
    element('error', file.error) +
    element('name_type', NAME_TYPES[file.type]) +
    element('filesize', file.size) +
    element('alloc', allocated === undefined ? undefined : Number(allocated)) +
    element('inode', file.inode) +
    element('mode', stat.mode) +
    element('nlink', stat.links) +
    element('uid', stat.uid) +
    element('gid', stat.gid) +
    element('mtime', dateTime(stat.mtime)) +
    element('ctime', dateTime(stat.ctime)) +
    element('atime', dateTime(stat.atime)) +
    element('crtime', dateTime(stat.birthtime)) +
    element('link_target', file.target) +
    (runs ? `    <byte_runs>\n${runs.map((run) => byteRun(run, device)).join('')}    </byte_runs>\n` : '') +
    element('hashdigest', file.sha256, ' type="sha256"') +
    ownElements({ ...file.own, device }) +
    '  </fileobject>\n'
  );
}

export function dfxmlTail(complete: boolean, changed: boolean, source: ManifestSource): string {
  const { image, size, path, container, volume, point } = source;
  const place = {
    volume: volume?.index,
    volume_offset: volume?.offset,
    device: volume?.device,
    format: volume?.format,
    point,
  };
  return (
    `  <strata:source>\n${ownElements({ image, size, path, container, ...place, unverified: source.unverified && 'true' })}  </strata:source>\n` +
    (changed ? '  <strata:image_changed>true</strata:image_changed>\n' : '') +
    `  <strata:complete>${complete}</strata:complete>\n</dfxml>\n`
  );
}

/** A file's number in its format. A named stream has the number of its file. */
export function inodeOf(node: FileNode): number | undefined {
  const number = node.streamOf ?? node.id;
  return Number.isSafeInteger(number) && number >= 0 ? number : undefined;
}
