import { basename } from 'node:path';
import { baseName } from '../../../../shared/paths';
import { formatSize, plural, printable } from '../../../../shared/text';
import { StrataError } from '../../../engine/core/errors';
import { bufferSource } from '../../../engine/core/source';
import { normalPath } from '../../../engine/operations/edit/items';
import { importPath, restore } from '../../../engine/operations/edit/operations';
import { Reader } from '../reader';
import type { EditRunner } from './context';
import { destinationFor } from './destinations';

export const add: EditRunner<'add'> = ({ folder }, { editor, spec, input, progress, report }) => {
  const paths: string[] = [];
  let [files, folders, bytes] = [0, 0, 0];
  for (const hostPath of input.hostPaths ?? []) {
    const path = destinationFor(editor, folder, basename(hostPath), input);
    if (path === undefined) continue;
    const copied = importPath(editor, hostPath, path, { progress, report, protect: [spec.path] });
    files += copied.files + copied.links + copied.specials;
    folders += copied.folders;
    bytes += copied.bytes;
    paths.push(path);
  }
  const more = folders > 0 ? ` and ${plural(folders, 'folder')}` : '';
  return { message: `Added ${plural(files, 'file')} (${formatSize(bytes)})${more}`, paths };
};

export const saveFile: EditRunner<'saveFile'> = (request, { editor }) => {
  const path = normalPath(request.path);
  const type = editor.stat(path)?.type;
  if (!type) throw new StrataError(`${printable(path)} is no longer there; make it again, then save`, 'ENOENT');
  if (type !== 'file') throw new StrataError(`${printable(path)} is not an ordinary file`, 'EINVAL');
  const { buffer, byteOffset, byteLength } = request.bytes;
  editor.writeFile(path, bufferSource(Buffer.from(buffer, byteOffset, byteLength)));
  return { message: `Saved ${printable(baseName(path))}`, paths: [path] };
};

export const restoreEdit: EditRunner<'restore'> = ({ from, ...file }, { editor, spec, progress, report }) => {
  // Every edit so far has been synced, so a newly opened reader sees the whole history.
  const reader = new Reader(spec, report);
  try {
    const past = { ...file, at: from };
    const entry = reader.entry(past);
    restore(editor, reader.mount(past).volume, entry, entry.path, { progress, report, parents: true });
    return { message: `Restored ${printable(baseName(entry.path) || '/')}`, paths: [entry.path] };
  } finally {
    reader.close();
  }
};
