import { baseName } from '../../shared/paths';
import { MAX_READ_LENGTH, MAX_SAVE_LENGTH } from '../../shared/limits';
import type { FileRef } from '../../shared/requests';
import { formatSize } from '../../shared/text';
import { edit, query } from '../state/api';
import { ask } from '../ui/ask';
import { decode, encode, encodingName, sameBytes, type Encoding } from './encoding';

async function readWhole(file: FileRef): Promise<Uint8Array> {
  const request = { source: { kind: 'file', ...file } as const, offset: 0, length: MAX_READ_LENGTH };
  const { bytes, unreadable } = await query('read', request);
  if (unreadable[0]) throw new Error(`Part of it cannot be read: ${unreadable[0].reason}`);
  return bytes;
}

/** A file of a live volume whose text can be saved back without changing anything else in it. */
export class TextFile {
  /** The text as it was when the file was opened. */
  readonly text: string;
  readonly encoding: Encoding;
  private readonly file: FileRef;
  /** The file's content when it was last read or saved. */
  private bytes: Uint8Array;

  private constructor(file: FileRef, bytes: Uint8Array, label: string) {
    const decoded = decode(bytes, label);
    if (!decoded) {
      const name = encodingName({ label, bom: false });
      throw new Error(`Some of its bytes are not valid ${name}, and saving would change them.`);
    }
    this.file = file;
    this.bytes = bytes;
    this.text = decoded.text;
    this.encoding = decoded.encoding;
  }

  static async open(file: FileRef): Promise<TextFile> {
    const { size, kind, description, encoding } = await query('sniff', { source: { kind: 'file', ...file } });
    if (size > 0 && kind !== 'text') throw new Error(`It is not text: ${description}.`);
    if (size > MAX_READ_LENGTH)
      throw new Error(`It is larger than the ${formatSize(MAX_READ_LENGTH)} that the editor takes.`);
    const bytes = await readWhole(file);
    if (bytes.length !== size) throw new Error('It could not be read whole.');
    return new TextFile(file, bytes, encoding ?? 'utf-8');
  }

  /** Whether the file has changed or become unreadable since it was last read or saved. */
  async outdated(): Promise<boolean> {
    const now = await readWhole(this.file).catch(() => undefined);
    return !now || !sameBytes(now, this.bytes.subarray(0, MAX_READ_LENGTH));
  }

  /** Returns whether the text was saved. The user may decline to overwrite a change made elsewhere. */
  async save(text: string): Promise<boolean> {
    const { image, volume, path } = this.file;
    const bytes = encode(text, this.encoding);
    if (bytes.length > MAX_SAVE_LENGTH) throw new Error(`The text is larger than ${formatSize(MAX_SAVE_LENGTH)}`);
    if (await this.outdated()) {
      const title = `“${baseName(path)}” has changed`;
      const message = 'The file was changed after you opened it here. Saving replaces that change.';
      if (!(await ask({ title, message, answers: ['Replace'], dangerous: true }))) return false;
    }
    if (!(await edit('saveFile', { image, volume, path, bytes }))) return false;
    this.bytes = bytes;
    return true;
  }
}
