import { createPublicKey } from 'node:crypto';
import { Body, Controller, Delete, Get, Header, HttpCode, Param, Post, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { PublicKey } from '#federation';
import { FeedLog, type FeedPage } from '#feed';
import { Problem, validate } from '#problem';
import { Access, anyone, Caller, Log, ServiceSettings } from '#service';
import {
  DC_ENROLMENT_PATH,
  DC_FEED_PATH,
  DC_PROCESSES_PATH,
  dcFeedQuerySchema,
  enrolmentRequestSchema,
} from '#service-api';
import { topicOf } from '../placement/bulletin.js';
import { enrolledDc } from './dc-access.js';
import { DcProcesses } from './dc-processes.js';
import { DcsService } from './dcs.service.js';

/** A key that nothing can be sealed to would use up the token, and then fail every new namespace. */
function requireUsable(key: PublicKey): void {
  try {
    createPublicKey({ key, format: 'jwk' });
  } catch (cause) {
    throw new Problem('invalid_request', 'A key is not a point on P-256. Send real public keys.', { cause });
  }
}

@Controller()
export class DcsController {
  constructor(
    private readonly service: DcsService,
    private readonly processes: DcProcesses,
    private readonly feed: FeedLog,
    private readonly settings: ServiceSettings,
    private readonly log: Log,
  ) {}

  @Post(DC_ENROLMENT_PATH)
  @HttpCode(200)
  @Access(anyone)
  async enrol(@Body() body: unknown): Promise<{ id: string; domain: string }> {
    const request = validate(enrolmentRequestSchema, body, 'The enrolment');
    requireUsable(request.signingKey);
    requireUsable(request.encryptionKey);
    return { id: await this.service.enrol(request), domain: this.settings.domain };
  }

  @Get(DC_FEED_PATH)
  @Header('cache-control', 'no-store')
  @Access(enrolledDc)
  async read(
    @Caller() dc: string,
    @Query() given: unknown,
    @Res({ passthrough: true }) { raw }: FastifyReply,
  ): Promise<FeedPage> {
    const { process, ...query } = validate(dcFeedQuerySchema, given, 'The query');
    const noted = this.processes.noteContact(dc, process, query.cursor);
    raw.once('close', () => {
      if (raw.writableEnded) return;
      noted
        .then(() => this.processes.noteLost(dc, process))
        .catch((err: unknown) => this.log.debug({ err, dc }, "Could not record that a DC's connection broke"));
    });
    await noted;
    return this.feed.read(topicOf(dc), query);
  }

  @Delete(`${DC_PROCESSES_PATH}/:process`)
  @HttpCode(204)
  @Access(enrolledDc)
  stopped(@Caller() dc: string, @Param('process') process: string): Promise<void> {
    return this.processes.noteStopped(dc, validate(dcFeedQuerySchema.shape.process, process, 'The process id'));
  }
}
