import { ipcMain, type IpcMainInvokeEvent, type WebContents } from 'electron';
import * as z from 'zod';
import type { EditName, HostAnswers, HostName, JobName, QueryName, Reply } from '../../shared/ipc';
import { dropTargetShape, editShapes, hostShapes, jobShapes, queryShapes } from '../../shared/requests';
import type { DropTarget, EditRequests, HostRequests, JobRequests, QueryRequests } from '../../shared/requests';
import { CHANNELS } from './channels';
import { failureOf } from './failure';
import { PAGE_URL } from './site';

export type HostHandlers = {
  [Name in HostName]: (
    request: HostRequests[Name],
  ) => HostAnswers[Name] extends null ? void | Promise<void> : HostAnswers[Name] | Promise<HostAnswers[Name]>;
};

export interface Handlers {
  query(name: QueryName, request: QueryRequests[QueryName]): Promise<unknown>;
  startJob(name: JobName, request: JobRequests[JobName]): Promise<number | null>;
  edit(name: EditName, request: EditRequests[EditName]): Promise<unknown>;
  addDropped(paths: string[], target: DropTarget): Promise<unknown>;
  host: HostHandlers;
  openDropped(paths: string[]): Promise<void>;
}

const droppedShape = z.array(z.string().min(1)).max(1024);
const addedShape = z.array(z.string().min(1));

function refusal(message: string): Error {
  return Object.assign(new Error(message), { code: 'EBADMSG' });
}

function parse<T>(shape: z.ZodType<T>, name: string, request: unknown): T {
  const result = shape.safeParse(request);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw refusal(`Bad ${name} request: ${[issue?.path.join('.'), issue?.message].filter(Boolean).join(': ')}`);
}

function checked<Shapes extends Record<string, z.ZodType>>(
  shapes: Shapes,
  [name, request]: unknown[],
): [keyof Shapes, z.infer<Shapes[keyof Shapes]>] {
  const shape = typeof name === 'string' && Object.hasOwn(shapes, name) ? shapes[name] : undefined;
  if (!shape) throw refusal('Unknown request');
  return [name as keyof Shapes, parse(shape, String(name), request) as z.infer<Shapes[keyof Shapes]>];
}

function isFromPage({ sender, senderFrame }: IpcMainInvokeEvent, page: WebContents): boolean {
  return sender === page && senderFrame === page.mainFrame && senderFrame.url.split('#')[0] === PAGE_URL;
}

/** Answers the messages of the top frame of `page`, and refuses all others. */
export function bindIpc(page: WebContents, handlers: Handlers): void {
  const serve = (channel: string, answer: (message: unknown[]) => unknown): void => {
    ipcMain.handle(channel, async (event, ...message: unknown[]): Promise<Reply<unknown>> => {
      try {
        if (!isFromPage(event, page)) throw refusal('Only the Strata window may ask this');
        return { ok: true, value: (await answer(message)) ?? null };
      } catch (error) {
        return { ok: false, ...failureOf(error) };
      }
    });
  };
  ipcMain.on(CHANNELS.echo, ({ sender }) => sender === page && page.send(CHANNELS.echo));
  serve(CHANNELS.query, (message) => handlers.query(...checked(queryShapes, message)));
  serve(CHANNELS.job, (message) => handlers.startJob(...checked(jobShapes, message)));
  serve(CHANNELS.edit, (message) => handlers.edit(...checked(editShapes, message)));
  serve(CHANNELS.addDropped, ([paths, target]) =>
    handlers.addDropped(parse(addedShape, 'drop', paths), parse(dropTargetShape, 'drop', target)),
  );
  serve(CHANNELS.drop, ([paths]) => handlers.openDropped(parse(droppedShape, 'drop', paths)));
  serve(CHANNELS.host, (message) => {
    const [name, request] = checked(hostShapes, message);
    return (handlers.host[name] as (request: HostRequests[HostName]) => unknown)(request);
  });
}
