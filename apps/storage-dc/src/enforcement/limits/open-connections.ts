import type { Socket } from 'node:net';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance } from 'fastify';
import { SecondListener, ServiceSettings } from '#service';
import { Bulletin } from '../../control/bulletin/bulletin.js';
import { limitsApplying } from './applying.js';

/** Room for a client's idle connections, and for those on which it is to be told of its limit. */
const SPARE = 64;

/** A connection that sends no request cannot be refused with one. So an address with far too many has new ones closed. */
@Injectable()
export class OpenConnections implements OnModuleInit {
  private readonly counts = new Map<string, number>();

  constructor(
    private readonly bulletin: Bulletin,
    private readonly host: HttpAdapterHost,
    private readonly second: SecondListener,
    private readonly settings: ServiceSettings,
  ) {}

  onModuleInit(): void {
    // Every connection would be the proxy's.
    if (this.settings.behindProxy) return;
    for (const one of [this.host.httpAdapter.getInstance<FastifyInstance>(), this.second.server])
      one?.server.on('connection', (socket: Socket) => this.count(socket));
  }

  private count(socket: Socket): void {
    const limits = this.bulletin.all('limit');
    const [limit] = limits.size > 0 ? limitsApplying(limits, { address: socket.remoteAddress ?? '' }) : [];
    if (!limit || limit.terms.connections === null) return;
    const { id } = limit;
    const open = this.counts.get(id) ?? 0;
    if (open >= limit.terms.connections + SPARE) return void socket.destroy();
    this.counts.set(id, open + 1);
    socket.once('close', () => {
      const left = (this.counts.get(id) ?? 1) - 1;
      if (left > 0) this.counts.set(id, left);
      else this.counts.delete(id);
    });
  }
}
