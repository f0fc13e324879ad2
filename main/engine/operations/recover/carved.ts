import type { ByteRun, ScanHit } from '../../../../shared/model';
import type { FileNode } from '../../fs/api/node';

/** With this many digits, names sort by offset on disks of up to 9 TiB. */
const DIGITS = 13;

/** Makes a file node for a scan hit, named after its offset. The extension stays last, so that programs open it. */
export function carvedFile(
  { offset, length, state, guessed, type, kind, extension = 'bin' }: ScanHit,
  runs: readonly Required<ByteRun>[] = [{ start: 0, length, offset }],
): FileNode {
  const marks = [
    String(offset).padStart(DIGITS, '0'),
    kind === 'structure' && type,
    guessed ? 'guess' : state === 'partial' && state,
  ];
  return fileOfRuns(`${marks.filter(Boolean).join('-')}.${extension}`, length, runs);
}

export function fileOfRuns(name: string, size: number, runs: readonly Required<ByteRun>[]): FileNode {
  return {
    name,
    type: 'file',
    id: runs[0]?.offset ?? 0,
    stat: () => ({ type: 'file', size }),
    extents: () => runs.map((run) => ({ kind: 'data', ...run })),
    children: () => [],
    details: () => [],
    definitions: () => [],
  };
}

/** Makes a node that has a file's content under another name. */
export function renamed(node: FileNode, name: string): FileNode {
  return {
    name,
    type: node.type,
    id: node.id,
    key: node.key,
    stat: () => node.stat(),
    extents: () => node.extents(),
    children: () => [],
    details: () => [],
    definitions: () => [],
  };
}
