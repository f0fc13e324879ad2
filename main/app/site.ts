import fs from 'node:fs/promises';
import path from 'node:path';
import { MEDIA_PREFIX } from '../../shared/ipc';
import { serveMedia, type MediaService } from './media';

export const SCHEME = 'strata';
export const SITE = `${SCHEME}://app/`;
export const PAGE_URL = `${SITE}index.html`;

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  // Monaco writes its themes and line layout as inline styles.
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data: blob:",
  "media-src 'self'",
  "font-src 'self'",
  "worker-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.ttf': 'font/ttf',
  '.woff2': 'font/woff2',
};

/** Built files have plain names. Allowing only those leaves no way to spell a path out of the folder. */
const BUILT_FILE = /^(\/[\w-][\w.-]*)+$/;

async function serveFile(folder: string, { host, pathname }: URL): Promise<Response> {
  const type = TYPES[path.extname(pathname)];
  const allowed = host === 'app' && BUILT_FILE.test(pathname);
  const bytes = type && allowed && (await fs.readFile(path.join(folder, pathname)).catch(() => undefined));
  if (!bytes) return new Response('Not found', { status: 404 });
  return new Response(bytes, {
    headers: { 'Content-Type': type, 'Content-Security-Policy': POLICY, 'X-Content-Type-Options': 'nosniff' },
  });
}

/** Serves everything that the page loads: the renderer built in `folder`, and media from open images. */
export function serveSite(folder: string, service: MediaService, request: Request): Promise<Response> {
  return request.url.startsWith(MEDIA_PREFIX) ? serveMedia(service, request) : serveFile(folder, new URL(request.url));
}
