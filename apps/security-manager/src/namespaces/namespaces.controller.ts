import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { validate } from '#problem';
import { Access } from '#service';
import { fromService, type Ownership, READ_OWNERS } from '#service-api';
import { describeDeletion } from '../storage/placement/deletion.js';
import { NamespacesService } from './namespaces.service.js';

@Controller()
export class NamespacesController {
  constructor(private readonly service: NamespacesService) {}

  @Post(READ_OWNERS.path)
  @HttpCode(200)
  @Access(fromService('aas'))
  async readOwners(@Body() body: unknown): Promise<Ownership> {
    const { namespace } = validate(READ_OWNERS.request, body, 'The request');
    const found = await this.service.find(namespace, 'or deleted');
    if (!found?.deletedAt) return { owners: found?.owners ?? null };
    return { owners: null, deleted: { owners: found.owners, detail: describeDeletion(namespace, found) } };
  }
}
