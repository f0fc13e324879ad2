import path from 'node:path';
import type { JobName } from '../../shared/ipc';
import { baseName } from '../../shared/paths';
import type { JobRequests, SourceRef } from '../../shared/requests';
import { plural, printable } from '../../shared/text';
import type { JobOutput } from './protocol';

interface Names {
  image: string;
  output: string;
}

function sourceName(source: SourceRef, image: string): string {
  if (source.kind === 'file') return baseName(source.path) || image;
  if (source.kind === 'volume') return `volume ${source.volume} of ${image}`;
  return source.kind === 'range' ? `${plural(source.range.length, 'byte')} of ${image}` : image;
}

const TITLES: { [Name in JobName]: (request: JobRequests[Name], names: Names) => string } = {
  export: ({ files }, { image }) =>
    `Export ${files.length === 1 ? baseName(files[0]!.path) || `all of ${image}` : plural(files.length, 'item')}`,
  saveRange: (_, { output }) => `Save ${output}`,
  saveHits: ({ hits }) => `Save ${plural(hits.length, 'recovered file')}`,
  scan: (_, { image }) => `Scan ${image}`,
  search: ({ source }, { image }) => `Search ${sourceName(source, image)}`,
  findFiles: ({ filter }) => `Find “${filter.slice(0, 60)}”`,
  hash: ({ source }, { image }) => `Hash ${sourceName(source, image)}`,
};

/** What the list of jobs calls one. */
export function jobTitle<Name extends JobName>(
  name: Name,
  request: JobRequests[Name],
  image: string,
  output: JobOutput | undefined,
): string {
  return printable(TITLES[name](request, { image, output: path.basename(output?.path ?? '') }));
}
