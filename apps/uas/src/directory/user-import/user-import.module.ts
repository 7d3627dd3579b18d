import { Module } from '@nestjs/common';
import { UserImportResolver } from './user-import.resolver.js';
import { UserImportService } from './user-import.service.js';

@Module({ providers: [UserImportService, UserImportResolver] })
export class UserImportModule {}
