import { createHash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { parse, serialize } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ServiceSettings } from '#service';

type Purpose = 'session' | 'form' | 'upstream' | 'return';

@Injectable()
export class Cookies {
  /** Browsers do not keep cookies apart by port, so domains on one host need names of their own. */
  readonly prefix: string;
  private readonly secure: boolean;

  constructor({ domain, url }: ServiceSettings) {
    this.prefix = `hansa_${createHash('sha256').update(domain).digest('hex').slice(0, 12)}`;
    this.secure = url.startsWith('https:');
  }

  read(request: Pick<FastifyRequest, 'headers'>, purpose: Purpose): string | undefined {
    return parse(request.headers.cookie ?? '')[this.nameOf(purpose)] || undefined;
  }

  /** Without `maxAge` (seconds), the cookie lasts until the browser closes. */
  write(reply: FastifyReply, purpose: Purpose, value: string, maxAge?: number): void {
    const attributes = { maxAge, path: '/', secure: this.secure, httpOnly: true, sameSite: 'lax' } as const;
    void reply.header('set-cookie', serialize(this.nameOf(purpose), value, attributes));
  }

  /** `__Host-` stops a neighbouring subdomain from planting the cookie. */
  private nameOf(purpose: Purpose): string {
    return `${this.secure ? '__Host-' : ''}${this.prefix}_${purpose}`;
  }
}
