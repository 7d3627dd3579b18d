import type { IncomingHttpHeaders, IncomingMessage, OutgoingHttpHeaders, Server, ServerResponse } from 'node:http';
import { Problem } from '#problem';
import { type BytePace, paceOf } from '../../enforcement/limits/byte-pace.js';
import type { ContentSink } from '../../objects/object-reader.js';
import { announcedLength, wrongLength } from './declared-length.js';

/** Node would invite every body at once. An upload is invited by `receive`, once it is known to be allowed. */
export function deferContinue(server: Server): void {
  server.on('checkContinue', (request, response) => {
    if (request.method !== 'PUT') response.writeContinue();
    server.emit('request', request, response);
  });
}

/** A request's body, held to the length that it announces. Giving up on it leaves the connection open, for the refusal. */
export async function* receive(request: IncomingMessage, response: ServerResponse): AsyncGenerator<Buffer> {
  const announced = request.method === 'PUT' ? announcedLength(request.headers) : undefined;
  const pace = paceOf(response);
  let size = 0;
  if (request.method === 'PUT' && request.headers.expect !== undefined && request.httpVersion === '1.1')
    response.writeContinue();
  try {
    for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > (announced ?? Infinity)) break;
      if (pace) yield* pace.pieces(chunk);
      else yield chunk;
    }
  } catch (cause) {
    throw new Problem('invalid_request', 'The upload was cut short, so nothing was stored. Send it again.', { cause });
  }
  if (announced !== undefined && size !== announced) throw wrongLength(announced);
}

/** Sends the head with the first chunk, so that a failure before then can still be answered properly. */
export function responseSink(response: ServerResponse, status: number, headers: OutgoingHttpHeaders): ContentSink {
  const { socket } = response.req;
  const begin = (): ServerResponse => (response.headersSent ? response : response.writeHead(status, headers));
  const sink: ContentSink = {
    write: (chunk) =>
      new Promise((resolve) => {
        if (socket.destroyed) return resolve(false);
        // Node does not call back for a write that was still queued when the connection closed.
        const gone = (): void => resolve(false);
        socket.once('close', gone);
        begin().write(chunk, (error) => {
          socket.off('close', gone);
          resolve(!error);
        });
      }),
    end: (chunk) => void begin().end(chunk),
  };
  const pace = paceOf(response);
  return pace ? paced(sink, pace) : sink;
}

function paced(sink: ContentSink, pace: BytePace): ContentSink {
  const write = async (chunk: Buffer): Promise<boolean> => {
    for await (const piece of pace.pieces(chunk)) if (!(await sink.write(piece))) return false;
    return true;
  };
  // The last byte goes with the end, or the client could ask again while this request still counts as in progress.
  const end = async (chunk: Buffer): Promise<void> => {
    const last = chunk.subarray(-1);
    if (await write(chunk.subarray(0, -1))) sink.end(last);
  };
  return { write, end: (chunk) => void end(chunk).catch(() => pace.cut()) };
}

export function hasBody(headers: IncomingHttpHeaders): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
}

const PROGRESS_MS = 10_000;

/** Long work would be silent for long enough to be taken for a dead connection. */
export function whileProcessing<T>(response: ServerResponse, work: Promise<T>): Promise<T> {
  const { socket, headers } = response.req;
  // nginx takes a 102 for the final answer, so a request that came through a proxy waits in silence.
  const isProxied = headers['x-forwarded-for'] !== undefined;
  const progress = isProxied ? undefined : setInterval(() => response.writeProcessing(), PROGRESS_MS);
  const idleMs = socket.timeout ?? 0;
  socket.setTimeout(0);
  return work.finally(() => {
    clearInterval(progress);
    socket.setTimeout(idleMs);
  });
}
