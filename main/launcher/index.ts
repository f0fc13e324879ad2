/* Starts the window from plain Node. The command line, the set-up scripts and the desktop tests all use it. */

export { getElectron } from './electron';
export { DESKTOP_NEEDS, hasDisplay, isRoot, program, provideSystem } from './system';
export { electronArguments, electronEnvironment, openWindow } from './window';
