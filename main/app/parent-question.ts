import { once } from 'node:events';
import path from 'node:path';
import type { BrowserWindow } from 'electron';
import type { ImageSummary } from '../../shared/answers';
import { PARENT_LABELS } from '../../shared/parents';
import { pickPaths, showMessage } from './dialogs';
import { shownName } from './names';

export interface WantedParent {
  /** The path or identity that the image stores. */
  name: string;
  /** True if a file of the same name is being read in its place. */
  guessed: boolean;
}

export function wantedParent({ containerDetails = [] }: ImageSummary): WantedParent | undefined {
  const detail = containerDetails.find(({ label }) => Object.values<string>(PARENT_LABELS).includes(label));
  return detail && { name: detail.value, guessed: detail.label === PARENT_LABELS.unverified };
}

/** Returns the file that the user chooses, if any. `rejected` is an earlier choice that was not the right parent. */
export async function askForParent(
  window: BrowserWindow,
  image: string,
  { name, guessed }: WantedParent,
  rejected?: string,
): Promise<string | undefined> {
  // An image from the command line can open before the window shows, which would then cover the question.
  if (!window.isDestroyed() && !window.isVisible() && !window.isMinimized()) await once(window, 'show');
  const consequence = guessed
    ? 'A file of that name beside the image is being read in its place, but nothing shows that it is the same one. ' +
      'Choose it to confirm it, or choose the right file.'
    : 'Part of the disk is stored in that file. Without it, only the image file’s own bytes are shown.';
  const response = await showMessage(window, {
    type: 'question',
    message: `“${shownName(path.basename(image))}” needs “${shownName(name)}”. Where is it?`,
    detail: rejected ? `“${shownName(path.basename(rejected))}” is not that file. ${consequence}` : consequence,
    buttons: ['Choose File…', guessed ? 'Continue Unverified' : 'Continue Without It'],
    defaultId: 0,
    cancelId: 1,
  });
  if (response !== 0) return undefined;
  const title = `Choose “${shownName(name)}”`;
  const [file] = await pickPaths(window, { title, defaultPath: path.dirname(image), properties: ['openFile'] });
  return file;
}
