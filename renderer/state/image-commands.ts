/* Runs the menu commands for the active image that no view has handled. */
import { tick } from 'svelte';
import { VIEWS, type Command, type ViewName } from '../../shared/ipc';
import type { FileRef } from '../../shared/requests';
import { findLost } from '../files/lost.svelte';
import { host } from './api';
import { jobs } from './jobs.svelte';
import { notices } from './notices.svelte';
import type { Session } from './session.svelte';
import { dispatch } from './view.svelte';

/** The view that handles each command when the active view does not. */
const HOME_VIEW: Partial<Record<Command, ViewName>> = {
  goTo: 'hex',
  find: 'hex',
  scan: 'recover',
  export: 'files',
  toggleDeleted: 'files',
  addFiles: 'files',
  addFolder: 'files',
  newFolder: 'files',
  newFile: 'files',
  createSnapshot: 'history',
  clean: 'map',
};

/** Opens a file as a nested image. The outcome arrives as events. */
export function openInside(file: FileRef): void {
  host('openInside', file).catch(notices.fail);
}

function withFile({ selection: { file } }: Session, purpose: string, act: (file: FileRef) => void): void {
  if (file) act(file);
  else notices.show(`Select a file in Files to ${purpose}.`);
}

const COMMANDS: Partial<Record<Command, (session: Session) => unknown>> = {
  back: (session) => session.back(),
  forward: (session) => session.forward(),
  versions: (session) => withFile(session, 'see its versions', (file) => session.showVersions(file)),
  openInside: (session) => withFile(session, 'open it as an image', openInside),
  findLost,
  hash: ({ id }) => jobs.hash({ kind: 'disk', image: id }),
  check: ({ volume }) =>
    volume
      ? jobs.start('check', { image: volume.image, volume: volume.volume })
      : notices.show('Select a volume in the sidebar to check it.'),
};

export async function runOn(session: Session, command: Command): Promise<void> {
  const view = VIEWS.find((name) => command === `view:${name}`) ?? HOME_VIEW[command];
  if (!view) return void (await COMMANDS[command]?.(session));
  session.showView(view);
  await tick();
  dispatch(command);
}
