import { messageOf } from './api';

export interface Resource<T> {
  /** The loaded value. It is undefined while loading, so that the result of an earlier request is never shown. */
  readonly value: T | undefined;
  readonly error: string | undefined;
  readonly loading: boolean;
}

/**
 * Runs `load` whenever the state that it reads changes, and keeps only the newest result. Call it during component
 * initialisation.
 */
export function resource<T>(load: () => Promise<T> | undefined): Resource<T> {
  let state = $state.raw<{ value?: T; error?: string; loading: boolean }>({ loading: false });
  $effect.pre(() => {
    let current = true;
    const pending = load();
    state = { loading: pending !== undefined };
    pending?.then(
      (value) => current && (state = { value, loading: false }),
      (error: unknown) => current && (state = { error: messageOf(error), loading: false }),
    );
    return () => (current = false);
  });
  return {
    get value() {
      return state.value;
    },
    get error() {
      return state.error;
    },
    get loading() {
      return state.loading;
    },
  };
}
