import { dialog, type BrowserWindow, type MessageBoxOptions, type OpenDialogOptions } from 'electron';
import { plural } from '../../shared/text';
import { shownName } from './names';

/** Returns the index of the button that was pressed. It works even if the window has been destroyed. */
export async function showMessage(window: BrowserWindow, options: MessageBoxOptions): Promise<number> {
  // Windows would turn the buttons that it does not know into large links, out of their order.
  const box = { noLink: true, ...options };
  return (await (window.isDestroyed() ? dialog.showMessageBox(box) : dialog.showMessageBox(window, box))).response;
}

/** Returns an empty list if the user cancels. */
export async function pickPaths(
  window: BrowserWindow,
  { defaultPath, ...options }: OpenDialogOptions,
): Promise<string[]> {
  const { canceled, filePaths } = await dialog.showOpenDialog(window, {
    ...options,
    // macOS shows no title on a sheet.
    message: options.title,
    ...(defaultPath !== undefined && { defaultPath }),
  });
  return canceled ? [] : filePaths;
}

export interface Clash<Answer> {
  /** The names that are taken. */
  names: string[];
  folder: string;
  detail: string;
  /** The answers, keyed by the labels of their buttons. The first is the default. */
  answers: Record<string, Answer>;
}

/** Returns undefined if the user cancels. */
export async function askAboutClash<Answer>(window: BrowserWindow, clash: Clash<Answer>): Promise<Answer | undefined> {
  const { names, folder, detail, answers } = clash;
  const subject = names.length > 1 ? `and ${plural(names.length - 1, 'other item')} already exist` : 'already exists';
  const labels = Object.keys(answers);
  const response = await showMessage(window, {
    type: 'question',
    message: `“${shownName(names[0] ?? '')}” ${subject} in “${shownName(folder)}”.`,
    detail,
    buttons: [...labels, 'Cancel'],
    defaultId: 0,
    cancelId: labels.length,
  });
  return Object.values(answers)[response];
}

/** Tells whether the user wants an edit after which these commits, given oldest first, can no longer be undone. */
export async function askAboutLosingUndo(window: BrowserWindow, descriptions: string[]): Promise<boolean> {
  const earlier = descriptions.length > 1 ? ` and ${plural(descriptions.length - 1, 'earlier commit')}` : '';
  const response = await showMessage(window, {
    type: 'warning',
    message: `After this edit, the commit “${shownName(descriptions.at(-1) ?? '')}”${earlier} can no longer be undone.`,
    detail: 'Edits of this volume’s files are written straight to the image. What was committed stays as it is.',
    buttons: ['Edit Anyway', 'Cancel'],
    defaultId: 1,
    cancelId: 1,
  });
  return response === 0;
}
