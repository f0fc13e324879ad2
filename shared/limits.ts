/* The limits of the IPC contract. They are kept apart from its schemas, so that only the main process loads zod. */

/** The most bytes that one read returns. */
export const MAX_READ_LENGTH = 4 * 1024 * 1024;
/** The most rows, nodes or cells that one page returns. */
export const MAX_PAGE = 1024;
/** The most bytes that `saveFile` takes. */
export const MAX_SAVE_LENGTH = 64 * 1024 * 1024;
/** The most bytes that one `patch` takes. */
export const MAX_PATCH_LENGTH = 16 * 1024 * 1024;
/** The longest pattern that `fill` repeats. */
export const MAX_PATTERN_LENGTH = 4096;
/** The most matches that the window lists for a search by name. */
export const MAX_NAME_MATCHES = 100_000;
/** The most matches that the window lists for a search in Hex. */
export const MAX_BYTE_MATCHES = 250_000;
/** The most changes that the window lists between two points. */
export const MAX_CHANGES = 100_000;
/** The most results that the window lists for one scan in Recover. */
export const MAX_RECOVER_RESULTS = 250_000;
/** The value of a `FileRef`'s `deleted` field for a deleted folder. */
export const DELETED_FOLDER = 0;

/** How a job's message starts when the job stopped at one of these limits with more left to find. */
export const LIMIT_REACHED = 'Stopped at the first';

/** Whether a job stopped at a limit, so that its results are incomplete. */
export function reachedLimit(status: { state: string; message?: string } | undefined): boolean {
  return status?.state === 'done' && !!status.message?.startsWith(LIMIT_REACHED);
}
