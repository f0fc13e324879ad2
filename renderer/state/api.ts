import type { EditResult, QueryAnswers } from '../../shared/answers';
import type { Bridge, EditName, HostAnswers, HostName, QueryName, Reply } from '../../shared/ipc';
import type { EditRequests, HostRequests, QueryRequests } from '../../shared/requests';

declare global {
  interface Window {
    strata: Bridge;
  }
}

export async function unwrap<T>(reply: Promise<Reply<T>>): Promise<T> {
  const settled = await reply;
  if (!settled.ok) throw Object.assign(new Error(settled.message), { code: settled.code });
  return settled.value;
}

/** Requests must be plain data: hold what goes into them in `$state.raw`, since a `$state` proxy cannot be cloned. */
export function query<Name extends QueryName>(name: Name, request: QueryRequests[Name]): Promise<QueryAnswers[Name]> {
  return unwrap(window.strata.query(name, request));
}

export function host<Name extends HostName>(name: Name, request: HostRequests[Name]): Promise<HostAnswers[Name]> {
  return unwrap(window.strata.host(name, request));
}

/**
 * Runs an edit, and resolves once the session reflects it. Resolves to null if the user dismissed the edit's dialog.
 */
export function edit<Name extends EditName>(name: Name, request: EditRequests[Name]): Promise<EditResult | null> {
  return unwrap(window.strata.edit(name, request));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function copyText(text: string): void {
  void host('copyText', { text });
}

export interface MenuItem {
  label: string;
  /** An item with nothing to run is greyed out. */
  run?: () => void;
}

/** Pops up a native menu. Null is a separator. */
export async function contextMenu(items: (MenuItem | null)[]): Promise<void> {
  const chosen = await host('contextMenu', {
    items: items.map((item) => item && { label: item.label, enabled: !!item.run }),
  });
  if (chosen !== null) items[chosen]?.run?.();
}
