/** The note for a volume that was in use when it was imaged, and has no journal to finish its changes from. */
export const NOT_UNMOUNTED = 'the volume was not cleanly unmounted, so the last changes may be missing or half done';
