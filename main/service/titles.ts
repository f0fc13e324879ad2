import path from 'node:path';
import type { EditName, JobName, QueryName } from '../../shared/ipc';
import { baseName } from '../../shared/paths';
import type { EditRequests, JobRequests, SourceRef } from '../../shared/requests';
import { plural, printable } from '../../shared/text';
import type { EditInput, JobOutput } from './protocol';

interface Names {
  image: string;
  output: string;
}

function sourceName(source: SourceRef, image: string): string {
  if (source.kind === 'file') return baseName(source.path) || image;
  if (source.kind === 'volume') return `volume ${source.volume} of ${image}`;
  if (source.kind === 'disk' && source.device !== undefined) return `device ${source.device} of ${image}`;
  return source.kind === 'range' ? `${plural(source.range.length, 'byte')} of ${image}` : image;
}

const TITLES: { [Name in JobName]: (request: JobRequests[Name], names: Names) => string } = {
  export: ({ files }, { image }) =>
    `Export ${files.length === 1 ? baseName(files[0]!.path) || `all of ${image}` : plural(files.length, 'item')}`,
  saveRange: (_, { output }) => `Save ${output}`,
  saveFound: ({ results, held = 0 }) => `Export ${plural(held + results.length, 'recovered file')}`,
  recover: (_, { image }) => `Scan ${image}`,
  search: ({ source }, { image }) => `Search ${sourceName(source, image)}`,
  findFiles: ({ filter }) => `Find “${filter.slice(0, 60)}”`,
  findDeleted: (_, { image }) => `Find deleted files in ${image}`,
  findLost: (_, { image }) => `Find lost volumes in ${image}`,
  check: ({ volume }, { image }) => `Check volume ${volume} of ${image}`,
  hash: ({ source }, { image }) => `Hash ${sourceName(source, image)}`,
  compare: ({ from, to }) => `Compare ${from} with ${to ?? 'the live tree'}`,
  versions: ({ path: file }) => `Find the versions of ${baseName(file) || '/'}`,
};

/** Returns the name if there is only one, and otherwise the number of items. */
export function subjectOf(names: string[]): string {
  return names.length === 1 ? printable(names[0]!) : plural(names.length, 'item');
}

const EDIT_TITLES: { [Name in EditName]: (request: EditRequests[Name], input: EditInput) => string } = {
  add: (_, { hostPaths = [] }) => `Add ${subjectOf(hostPaths.map((each) => path.basename(each)))}`,
  newFolder: ({ name }) => `Make the folder ${name}`,
  newFile: ({ name }) => `Make the file ${name}`,
  rename: ({ path: file }) => `Rename ${baseName(file)}`,
  move: ({ paths }) => `Move ${subjectOf(paths.map(baseName))}`,
  delete: ({ paths }) => `Delete ${subjectOf(paths.map(baseName))}`,
  saveFile: ({ path: file }) => `Save ${baseName(file)}`,
  restore: ({ path: file }) => `Restore ${baseName(file) || '/'}`,
  createSnapshot: ({ name }) => `Take the snapshot ${name}`,
  deleteSnapshot: ({ name }) => `Delete the snapshot ${name}`,
  clean: () => 'Clean the volume',
  patch: ({ bytes }) => `Overtype ${plural(bytes.length, 'byte')}`,
  fill: ({ range }) => `Fill ${plural(range.length, 'byte')}`,
  setField: ({ field }) => `Set ${field}`,
  recomputeChecksums: () => 'Recompute checksums',
  undo: () => 'Undo',
  redo: () => 'Redo',
  discard: () => 'Discard the staged edits',
  commit: () => 'Commit the staged edits',
  saveAs: (_, { output = '' }) => `Save ${path.basename(output)}`,
  undoCommit: () => 'Undo the last commit',
  clearJournal: () => 'Clear the journal',
};

export function editTitle<Name extends EditName>(name: Name, request: EditRequests[Name], input: EditInput): string {
  return printable(EDIT_TITLES[name](request, input));
}

const QUERY_TITLES: Record<string, QueryName[]> = {
  'a volume’s details': ['volumeOverview'],
  'a folder': ['listFolder'],
  'a file’s details': ['fileInfo', 'fileExtents'],
  'some bytes': ['read', 'sniff'],
  'the owner of some bytes': ['owners', 'placesOfByte'],
  'some structures': ['fields', 'fixedFields', 'structure', 'structureChildren'],
  'a part of the map': ['mapCells', 'cellParts'],
  'the history': ['historyPoints', 'pointOperations', 'commits'],
  'the saved scan': ['savedScan'],
  'the review': ['reviewStructures', 'reviewFiles', 'brokenChecksums'],
};

/** Returns a phrase for what a query reads, for use inside a sentence. */
export function queryTitle(name: QueryName): string {
  return Object.entries(QUERY_TITLES).find(([, names]) => names.includes(name))?.[0] ?? 'a detail';
}

/** Returns a job's title in the list of jobs. */
export function jobTitle<Name extends JobName>(
  name: Name,
  request: JobRequests[Name],
  image: string,
  output: JobOutput | undefined,
): string {
  return printable(TITLES[name](request, { image, output: path.basename(output?.path ?? '') }));
}
