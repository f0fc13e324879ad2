import type { EditResult } from '../../../../shared/answers';
import type { VolumeEditName } from '../../../../shared/ipc';
import type { EditRequests } from '../../../../shared/requests';
import type { Report } from '../../../engine/core/errors';
import type { Progress } from '../../../engine/core/progress';
import type { Editor } from '../../../engine/fs/api/editor';
import type { EditInput, ImageSpec } from '../../protocol';

export interface EditContext {
  editor: Editor;
  spec: ImageSpec;
  input: EditInput;
  progress: Progress;
  /** Receives a problem for each item that the edit left out. */
  report: Report;
}

/** Performs an edit. The caller has checked that the volume supports it, and syncs afterwards. */
export type EditRunner<Name extends VolumeEditName> = (request: EditRequests[Name], context: EditContext) => EditResult;
