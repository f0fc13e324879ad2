import { parentPath } from '../../../../shared/paths';
import { StrataError } from '../../core/errors';
import { bufferSource } from '../../core/source';
import type { Editor } from '../../fs/api/editor';
import { createImage } from '../edit/create';
import { makeFolders } from '../edit/folders';
import { writableDrivers } from '../edit/formats';
import { FIRST_TIME, sampleStory, type Step } from './story';

const LABEL = 'Field trip';
const SIZE = 101 * 1024 * 1024;

function perform(editor: Editor, step: Step): void {
  if (step.kind === 'snapshot') return editor.createSnapshot!(step.name);
  if (step.kind === 'remove') return editor.remove(step.path);
  makeFolders(editor, parentPath(step.path));
  if (step.kind === 'rename') return editor.rename(step.from, step.path);
  editor.writeFile(step.path, bufferSource(step.content()));
}

/** Writes the welcome screen's sample image, replacing any file at `path`. It appears whole or not at all. */
export function writeSample(path: string): void {
  const driver = writableDrivers().find(({ writing: { features } }) => features.snapshots && features.folders);
  if (!driver) throw new StrataError('no format that Strata writes has snapshots, which the sample needs', 'ENOTSUP');
  let clock = FIRST_TIME;
  const fill = (editor: Editor): void => {
    for (const { time, steps } of sampleStory()) {
      clock = time;
      for (const step of steps) perform(editor, step);
      editor.sync();
    }
  };
  createImage(driver.format, path, { size: SIZE, label: LABEL, overwrite: true, now: () => clock, fill });
}
