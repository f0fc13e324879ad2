import fs from 'node:fs';
import path from 'node:path';
import { app } from 'electron';
import type { HostAnswers } from '../../shared/ipc';
import { decodeSignatures, MAX_FILE } from '../../shared/signatures/file';
import { replaceFile } from './replace-file';

const signaturesPath = (): string => path.join(app.getPath('userData'), 'signatures.json');

export function readSignatures(): HostAnswers['readSignatures'] {
  const file = signaturesPath();
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  if (stat && stat.size > MAX_FILE)
    throw new Error(`${file} is over 1 MiB. Shorten it in another editor, or remove it`);
  return { text: stat ? decodeSignatures(fs.readFileSync(file)) : null, path: file };
}

/** Saves the text even if it is not a valid signature file. If the file is a symbolic link, its target is replaced. */
export function saveSignatures(text: string): void {
  if (Buffer.byteLength(text) > MAX_FILE) throw new Error('A signature file must be under 1 MiB');
  const file = signaturesPath();
  replaceFile(fs.existsSync(file) ? fs.realpathSync(file) : file, text);
}
