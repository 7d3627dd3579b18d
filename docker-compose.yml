# Two domains: north.example has users, and south.example stores files on two DCs. See docs/start/containers.md.
#
#   deploy/compose/make-secrets.sh && docker compose build && docker compose up -d

x-container: &container
  image: hansa:local
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']

x-service: &service
  <<: *container
  restart: unless-stopped
  # Longer than the 30 s that a service gives to transfers in progress.
  stop_grace_period: 40s
  depends_on:
    postgres: { condition: service_healthy }

x-health: &health
  interval: 10s
  timeout: 5s
  retries: 3
  start_period: 60s

x-settings: &settings
  HANSA_LISTEN: 0.0.0.0
  HANSA_ALLOWED_PRIVATE_RANGES: &subnet 10.175.0.0/24

x-south: &south
  <<: *settings
  HANSA_DOMAIN: south.example
  HANSA_TRUSTED_CAS_FILE: /run/secrets/south-ca
  HANSA_SECURITY_MANAGER_URL: https://sm.south.example:7512

# A DC is given neither of these secrets.
x-south-control: &south-control
  <<: *south
  HANSA_UAS_URL: https://uas.south.example:7510
  HANSA_AAS_URL: https://aas.south.example:7511
  HANSA_MASTER_KEY_FILE: /run/secrets/south-master-key
  HANSA_SERVICE_SECRET_FILE: /run/secrets/south-service-secret

services:
  postgres:
    image: postgres:18-bookworm
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_PASSWORD_FILE: /run/secrets/postgres-password
    secrets:
      - postgres-password
      - { source: postgres-roles, target: /docker-entrypoint-initdb.d/roles.sql }
    volumes: ['postgres:/var/lib/postgresql']
    healthcheck:
      <<: *health
      # Over TCP, which opens only once the roles have been made.
      test: [CMD, pg_isready, --host, 127.0.0.1]

  north-uas:
    <<: *service
    # It builds the image for all the others.
    build: .
    command: [serve, uas]
    environment:
      <<: *settings
      HANSA_DOMAIN: north.example
      HANSA_UAS_URL: https://uas.north.example:7500
      HANSA_UAS_PORT: 7500
      HANSA_MASTER_KEY_FILE: /run/secrets/north-master-key
      HANSA_SERVICE_SECRET_FILE: /run/secrets/north-service-secret
      HANSA_DATABASE_URL_FILE: /run/secrets/north-uas-database
      HANSA_CA_CERTIFICATE_FILE: /run/secrets/north-ca
      HANSA_CA_KEY_FILE: /run/secrets/north-ca-key
      HANSA_UAS_FIRST_ADMINISTRATOR_NAME: admin
      HANSA_UAS_FIRST_ADMINISTRATOR_PASSWORD_FILE: /run/secrets/north-admin-password
    secrets: [north-ca, north-master-key, north-service-secret, north-uas-database, north-ca-key, north-admin-password]
    networks: { default: { aliases: [uas.north.example] } }
    ports: ['127.0.0.1:7500:7500']
    healthcheck:
      <<: *health
      test: [CMD, node, /opt/hansa/deploy/compose/ready.mjs, 'https://uas.north.example:7500', /run/secrets/north-ca]

  south-uas:
    <<: *service
    command: [serve, uas]
    environment:
      <<: *south-control
      HANSA_UAS_PORT: 7510
      HANSA_DATABASE_URL_FILE: /run/secrets/south-uas-database
      HANSA_CA_CERTIFICATE_FILE: /run/secrets/south-ca
      HANSA_CA_KEY_FILE: /run/secrets/south-ca-key
      HANSA_UAS_FIRST_ADMINISTRATOR_NAME: admin
      HANSA_UAS_FIRST_ADMINISTRATOR_PASSWORD_FILE: /run/secrets/south-admin-password
    secrets: [south-ca, south-master-key, south-service-secret, south-uas-database, south-ca-key, south-admin-password]
    networks: { default: { aliases: [uas.south.example] } }
    ports: ['127.0.0.1:7510:7510']
    healthcheck:
      <<: *health
      test: [CMD, node, /opt/hansa/deploy/compose/ready.mjs, 'https://uas.south.example:7510', /run/secrets/south-ca]

  south-aas:
    <<: *service
    command: [serve, aas]
    environment:
      <<: *south-control
      HANSA_AAS_PORT: 7511
      HANSA_DATABASE_URL_FILE: /run/secrets/aas-database
      HANSA_TLS_CERTIFICATE_FILE: /run/secrets/aas-tls-certificate
      HANSA_TLS_KEY_FILE: /run/secrets/aas-tls-key
    secrets: [south-ca, south-master-key, south-service-secret, aas-database, aas-tls-certificate, aas-tls-key]
    networks: { default: { aliases: [aas.south.example] } }
    ports: ['127.0.0.1:7511:7511']
    healthcheck:
      <<: *health
      test: [CMD, node, /opt/hansa/deploy/compose/ready.mjs, 'https://aas.south.example:7511', /run/secrets/south-ca]

  south-security-manager:
    <<: *service
    command: [serve, security-manager]
    environment:
      <<: *south-control
      HANSA_SECURITY_MANAGER_PORT: 7512
      HANSA_SECURITY_MANAGER_FIRST_DC_ID: dc1
      HANSA_SECURITY_MANAGER_FIRST_DC_ENROLMENT_TOKEN_FILE: /run/secrets/dc1-enrolment-token
      HANSA_DATABASE_URL_FILE: /run/secrets/sm-database
      HANSA_TLS_CERTIFICATE_FILE: /run/secrets/sm-tls-certificate
      HANSA_TLS_KEY_FILE: /run/secrets/sm-tls-key
    secrets:
      [
        south-ca,
        south-master-key,
        south-service-secret,
        sm-database,
        sm-tls-certificate,
        sm-tls-key,
        dc1-enrolment-token,
      ]
    networks: { default: { aliases: [sm.south.example] } }
    ports: ['127.0.0.1:7512:7512']
    healthcheck:
      <<: *health
      test: [CMD, node, /opt/hansa/deploy/compose/ready.mjs, 'https://sm.south.example:7512', /run/secrets/south-ca]

  south-dc1:
    <<: *service
    command: [serve, dc]
    depends_on:
      south-security-manager: { condition: service_healthy }
    environment:
      <<: *south
      HANSA_DC_ID: dc1
      HANSA_DC_URL: https://dc1.south.example:7513
      HANSA_DC_PORT: 7513
      HANSA_DC_S3_PORT: 7514
      HANSA_DC_BLOBS_DIRECTORY: /var/lib/hansa/blobs
      HANSA_DC_ENROLMENT_TOKEN_FILE: /run/secrets/dc1-enrolment-token
      HANSA_MASTER_KEY_FILE: /run/secrets/dc1-master-key
      HANSA_DATABASE_URL_FILE: /run/secrets/dc1-database
      HANSA_TLS_CERTIFICATE_FILE: /run/secrets/dc1-tls-certificate
      HANSA_TLS_KEY_FILE: /run/secrets/dc1-tls-key
    secrets: [south-ca, dc1-master-key, dc1-database, dc1-tls-certificate, dc1-tls-key, dc1-enrolment-token]
    volumes: ['dc1:/var/lib/hansa']
    networks: { default: { aliases: [dc1.south.example] } }
    ports: ['127.0.0.1:7513:7513', '127.0.0.1:7514:7514']
    healthcheck:
      <<: *health
      test: [CMD, node, /opt/hansa/deploy/compose/ready.mjs, 'https://dc1.south.example:7513', /run/secrets/south-ca]

  south-dc2:
    <<: *service
    command: [serve, dc]
    depends_on:
      federate: { condition: service_completed_successfully }
    environment:
      <<: *south
      HANSA_DC_ID: dc2
      HANSA_DC_URL: https://dc2.south.example:7515
      HANSA_DC_PORT: 7515
      HANSA_DC_S3_PORT: 7516
      HANSA_DC_BLOBS_DIRECTORY: /var/lib/hansa/blobs
      HANSA_DC_ENROLMENT_TOKEN_FILE: /run/enrolment/dc2-enrolment-token
      HANSA_MASTER_KEY_FILE: /run/secrets/dc2-master-key
      HANSA_DATABASE_URL_FILE: /run/secrets/dc2-database
      HANSA_TLS_CERTIFICATE_FILE: /run/secrets/dc2-tls-certificate
      HANSA_TLS_KEY_FILE: /run/secrets/dc2-tls-key
    secrets: [south-ca, dc2-master-key, dc2-database, dc2-tls-certificate, dc2-tls-key]
    volumes: ['dc2:/var/lib/hansa', 'enrolment:/run/enrolment:ro']
    networks: { default: { aliases: [dc2.south.example] } }
    ports: ['127.0.0.1:7515:7515', '127.0.0.1:7516:7516']
    healthcheck:
      <<: *health
      test: [CMD, node, /opt/hansa/deploy/compose/ready.mjs, 'https://dc2.south.example:7515', /run/secrets/south-ca]

  # Pairs the domains, gets dc2's enrolment token, and ends.
  federate:
    <<: *container
    entrypoint: [node, /opt/hansa/deploy/compose/federate.mjs]
    command: [/run/secrets, 'https://uas.north.example:7500', 'https://uas.south.example:7510']
    depends_on:
      north-uas: { condition: service_healthy }
      south-uas: { condition: service_healthy }
      south-aas: { condition: service_healthy }
      south-security-manager: { condition: service_healthy }
    secrets: [north-ca, north-admin-password, south-ca, south-admin-password]
    volumes: ['enrolment:/var/lib/hansa']

  # The command, inside the network: docker compose run --rm -T hansa whoami
  hansa:
    <<: *container
    profiles: [tools]
    command: [--help]
    environment:
      HANSA_HOME: /var/lib/hansa/home
    secrets: [north-ca, south-ca]
    volumes: ['cli:/var/lib/hansa']

networks:
  default:
    ipam:
      config:
        - subnet: *subnet

volumes:
  postgres:
  dc1:
  dc2:
  enrolment:
  cli:

secrets:
  aas-database: { file: secrets/aas-database }
  aas-tls-certificate: { file: secrets/aas-tls-certificate }
  aas-tls-key: { file: secrets/aas-tls-key }
  dc1-database: { file: secrets/dc1-database }
  dc1-enrolment-token: { file: secrets/dc1-enrolment-token }
  dc1-master-key: { file: secrets/dc1-master-key }
  dc1-tls-certificate: { file: secrets/dc1-tls-certificate }
  dc1-tls-key: { file: secrets/dc1-tls-key }
  dc2-database: { file: secrets/dc2-database }
  dc2-master-key: { file: secrets/dc2-master-key }
  dc2-tls-certificate: { file: secrets/dc2-tls-certificate }
  dc2-tls-key: { file: secrets/dc2-tls-key }
  north-admin-password: { file: secrets/north-admin-password }
  north-ca: { file: secrets/north-ca }
  north-ca-key: { file: secrets/north-ca-key }
  north-master-key: { file: secrets/north-master-key }
  north-service-secret: { file: secrets/north-service-secret }
  north-uas-database: { file: secrets/north-uas-database }
  postgres-password: { file: secrets/postgres-password }
  postgres-roles: { file: secrets/postgres-roles }
  sm-database: { file: secrets/sm-database }
  sm-tls-certificate: { file: secrets/sm-tls-certificate }
  sm-tls-key: { file: secrets/sm-tls-key }
  south-admin-password: { file: secrets/south-admin-password }
  south-ca: { file: secrets/south-ca }
  south-ca-key: { file: secrets/south-ca-key }
  south-master-key: { file: secrets/south-master-key }
  south-service-secret: { file: secrets/south-service-secret }
  south-uas-database: { file: secrets/south-uas-database }
