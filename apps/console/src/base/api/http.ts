import { z } from 'zod';
import '../settings';

/** A service's refusal, with its stable code, or `unreachable`. The message is meant for the user. */
export class ApiError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly status?: number,
  ) {
    super(message);
  }
}

export interface RequestOptions extends Omit<RequestInit, 'credentials'> {
  /** Sent as the bearer token. */
  token?: string | null;
  /** Sent as the body, by POST unless a method is given. */
  json?: unknown;
}

const problemSchema = z.object({ code: z.string(), detail: z.string() });
const graphqlRefusalSchema = z.object({
  errors: z.array(z.object({ message: z.string(), extensions: z.object({ code: z.string() }) })),
});

/** The error that a problem document or a GraphQL answer holds, if any. */
export function errorIn(body: unknown, status?: number): ApiError | undefined {
  const problem = problemSchema.safeParse(body).data;
  if (problem) return new ApiError(problem.code, problem.detail, status);
  const first = graphqlRefusalSchema.safeParse(body).data?.errors[0];
  return first && new ApiError(first.extensions.code, first.message, status);
}

/** `fetch` without cookies. Anything but success is thrown as an `ApiError`. */
export async function send(url: string, { token, json, ...init }: RequestOptions = {}): Promise<Response> {
  const headers = new Headers(init.headers);
  if (token) headers.set('authorization', `Bearer ${token}`);
  if (json !== undefined) headers.set('content-type', 'application/json');
  const content = json === undefined ? {} : { method: 'POST', body: JSON.stringify(json) };
  const { host } = new URL(url);
  const response = await fetch(url, { ...content, ...init, headers, credentials: 'omit' }).catch((error: unknown) => {
    if (init.signal?.aborted) throw error;
    throw new ApiError(
      'unreachable',
      `${host} cannot be reached. Check that it is running, and that this browser trusts its certificate.`,
    );
  });
  if (response.ok) return response;
  const { status } = response;
  throw (
    errorIn(await response.json().catch(() => undefined), status) ??
    new ApiError('unavailable', `${host} answered with status ${status}. Try again.`, status)
  );
}

export async function fetchJson<Answer>(
  url: string,
  schema: z.ZodType<Answer>,
  options?: RequestOptions,
): Promise<Answer> {
  const answer = schema.safeParse(await (await send(url, options)).json().catch(() => undefined));
  if (answer.success) return answer.data;
  throw new ApiError('unavailable', `${new URL(url).host} gave an answer that the console cannot read. Try again.`);
}
