import { basename } from 'node:path';
import type { EditResult } from '../../../../shared/answers';
import type { ImageEditName } from '../../../../shared/ipc';
import type { EditRequests } from '../../../../shared/requests';
import { plural, printable } from '../../../../shared/text';
import { StrataError } from '../../../engine/core/errors';
import { listCommits } from '../../../engine/io/blockstore/journal/file';
import { checkReplaceable } from '../../../engine/io/host';
import type { EditInput } from '../../protocol';
import { fill, repairChecksums, setField, type ByteContext } from './bytes';

type Name = Exclude<ImageEditName, 'patch' | 'discard'>;
type Context = ByteContext & { input: EditInput };

const told = (message: string): EditResult => ({ message: printable(message), paths: [] });

const RUNNERS: { [Each in Name]: (request: EditRequests[Each], context: Context) => EditResult } = {
  fill,
  setField,
  recomputeChecksums: (_, context) => repairChecksums(context),
  undo(_, { session }) {
    const step = session.staged.undo();
    return told(step ? `Undid “${step.description}”` : 'There is nothing to undo');
  },
  redo(_, { session }) {
    const step = session.staged.redo();
    return told(step ? `Redid “${step.description}”` : 'There is nothing to redo');
  },
  commit({ description }, { session, progress }) {
    const commit = session.commit(description.trim() || undefined, progress);
    return told(commit ? `Committed ${plural(commit.bytes, 'byte')}` : 'Nothing differed from the image');
  },
  saveAs(_, { session, progress, input: { output, protect } }) {
    if (output === undefined) throw new StrataError('this needs a place to write to', 'EINVAL');
    checkReplaceable(output, protect);
    // The save dialog has asked about replacing.
    session.saveAs(output, progress, { overwrite: true });
    return told(`Saved ${basename(output)}`);
  },
  undoCommit({ commit }, { session, progress }) {
    if (listCommits(session.path).at(-1)?.id !== commit) {
      throw new StrataError('only the last commit can be undone, and this is not the last', 'EINVAL');
    }
    return told(`Undid the commit “${session.undoCommit(progress).description}”`);
  },
  clearJournal(_, { session }) {
    session.clearJournal();
    return told('Cleared the journal');
  },
};

export function runImageEdit<Each extends Name>(name: Each, request: EditRequests[Each], context: Context): EditResult {
  return RUNNERS[name](request, context);
}
