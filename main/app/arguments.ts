import { fileURLToPath } from 'node:url';
import { absolutePath } from '../service/spec';

/** A Linux desktop may hand over a file as a URL. One that names no local file is left for opening to refuse. */
function pathOf(word: string): string {
  try {
    return word.startsWith('file://') ? fileURLToPath(word) : absolutePath(word);
  } catch {
    return word;
  }
}

/** `unpackaged` says that the first word which is no switch is the app's own folder. */
export function imagesIn(argv: string[], unpackaged: boolean): string[] {
  const words = argv.slice(1).filter((word) => !word.startsWith('-'));
  return words.slice(unpackaged ? 1 : 0).map(pathOf);
}
