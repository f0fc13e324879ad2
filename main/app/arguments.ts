import { fileURLToPath } from 'node:url';
import { absolutePath } from '../service/spec';

/**
 * A Linux desktop may pass a file as a URL. A URL that names no local file is kept as it is, and fails to open later.
 */
function pathOf(word: string): string {
  try {
    return word.startsWith('file://') ? fileURLToPath(word) : absolutePath(word);
  } catch {
    return word;
  }
}

/**
 * Returns the image paths in `argv`. If `unpackaged`, the first argument that is not a switch is the app's own folder.
 */
export function imagesIn(argv: string[], unpackaged: boolean): string[] {
  const words = argv.slice(1).filter((word) => !word.startsWith('-'));
  return words.slice(unpackaged ? 1 : 0).map(pathOf);
}
