import { formatCount } from '../../shared/text';
import type { Commit } from '../engine/io/blockstore/journal/record';
import { printJson, printTable } from './output';

export function printCommitAsJson({ id, time, description, bytes, blocked }: Commit): void {
  printJson({ commit: id, time: new Date(time).toISOString(), description, bytes, blocked });
}

export function printCommits(commits: readonly Commit[], json = false): void {
  if (json) return commits.forEach(printCommitAsJson);
  const rows = commits.map(({ id, time, description, bytes, blocked }) => [
    String(id),
    new Date(time).toISOString().replace(/\.\d+/, ''),
    formatCount(bytes),
    blocked ? `${description} (cannot be undone: ${blocked})` : description,
  ]);
  printTable([['Commit', 'Time', 'Bytes', 'Description'], ...rows], [0, 2]);
}
