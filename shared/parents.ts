/** The labels of the container details which say that the user should be asked for a disk's parent. */
export const PARENT_LABELS = { missing: 'Missing file', unverified: 'Unverified file' } as const;
