# A line that is commented out shows the default, if there is one. Paths start from this folder.
# {file: PATH} reads a value from a file. The environment overrides this file: HANSA_UAS_LEASE_SECONDS
# sets uas.leaseSeconds, and HANSA_MASTER_KEY_FILE names a file for masterKey.

# The domain's name. It cannot be changed after the first start.
domain: north.example

# The name by which clients and other domains reach this machine. Only loopback is served without TLS.
host: 127.0.0.1

# The address to listen on. Default: loopback if host is or if behind a proxy, otherwise every
# address.
# listen:

# A proxy terminates TLS, and its X-Forwarded-For is believed.
# behindProxy: false

# A certificate to serve, in place of one from the domain's CA. Files are read again when they change.
# tls:
  # The server's certificate and then any intermediates, in PEM.
  # certificate:
  # Its private key, in PEM.
  # key:

# The domain's certificate authority. It issues server certificates and users' identity certificates.
ca:
  # The CA's certificate, in PEM.
  certificate: { file: ca.pem }
  # The CA's RSA key, in PEM.
  key: { file: secrets/ca-key.pem }
  # How long an identity certificate lasts.
  # identitySeconds: 43200

# CAs to trust besides the public ones and the domain's own.
# trustedCas: []

# Private address ranges at which other domains may be called, such as 10.0.0.0/8.
allowedPrivateRanges: [ 127.0.0.0/8, ::1/128 ]

# Encrypts the keys in the database. Back it up: without it they are lost.
masterKey: { file: secrets/master-key }

# By this the UAS, the AAS and the Security Manager know each other.
serviceSecret: { file: secrets/service-secret }

# The bearer token for /metrics. Without one, only direct callers on loopback are answered.
# metricsToken:

# After how many days records of access and administration are let go. Without it they are kept.
# auditRetentionDays:

# Limits on slow and numerous clients.
# clients:
  # How long a client may take to send a request's headers.
  # headerSeconds: 30
  # How long a connection may be silent. Keep it above a feed's long poll of 25 seconds.
  # idleSeconds: 120
  # How long a whole request may take to arrive. An upload to a DC may take any time.
  # requestSeconds: 300
  # How many connections a process accepts on one port.
  # connections: 10000

# One of debug, info, warn and error.
# logLevel: info

# How long a stop waits for requests in progress.
# stopSeconds: 30

# Where the services keep their state.
# database:
  # Your own PostgreSQL, as postgres://USER:PASSWORD@HOST/DATABASE. Without it the embedded one runs.
  # url:
  # Where the embedded PostgreSQL keeps its data.
  # directory: data/postgres
  # The start of each service's schema name. Domains that share a database need different ones.
  # schemaPrefix: hansa
  # The size of each service's pool of connections.
  # poolSize: 10

# The User Authentication Service: users, groups, peers and virtual groups.
uas:
  # The port it listens on. Without one, it does not run here.
  port: 7500
  # Where it is reached, if not at host and port.
  # url:
  # The administrator to create if the domain has no users.
  firstAdministrator:
    name: admin
    password: { file: secrets/admin-password }
  # How long this domain's membership certificates last. Each is renewed when a quarter of that has
  # gone.
  # leaseSeconds: 86400
  # How long a new signing key is published before it signs.
  # keyLeadSeconds: 120
  # Wrong passwords allowed in ten minutes for one name from one address. A name or an address alone
  # gets ten times as many.
  # signInFailures: 10
  # How long a user stays signed in.
  # sessionSeconds: 604800
  # The domain's OpenID provider.
  # identityProvider:
    # Applications that may sign this domain's users in, besides Hansa's own.
    # clients: []
  # The OpenID Connect providers that users may sign in through.
  # oidc:
  # The LDAP directory that users may sign in against.
  # ldap:
    # The directory's address.
    # url:
    # Whether an ldap:// connection is upgraded to TLS.
    # startTls: false
    # PEM: the only CAs to trust for the directory.
    # ca:
    # Who searches. Without it, searches are anonymous.
    # bindDn:
    # The password of `bindDn`.
    # bindPassword:
    # How users are found.
    # users:
      # Where users are searched for, at any depth.
      # base:
      # Which entries are users of this domain.
      # filter:
      # What never changes about an entry. Never change this.
      # idAttribute: entryUUID
      # The name to sign in with.
      # nameAttribute: uid
      # The name to show to people.
      # displayNameAttribute: cn
      # The email address.
      # emailAttribute: mail
    # How groups are found.
    # groups:
      # Where groups are searched for, at any depth.
      # base:
      # Which entries are groups.
      # filter:
      # What a mapping may call a group by, besides its DN.
      # nameAttribute: cn
      # Lists the members' DNs. `memberUid` is read as well.
      # memberAttribute: member
    # Which outside groups fill which local groups. Other outside groups are ignored.
    # groupMappings:
    # The pause between syncs. 0 syncs only on request.
    # syncSeconds: 900

# The Access Authorization Service: who may do what.
# aas:
  # The port it listens on. Without one, it does not run here.
  # port:
  # Where it is reached, if not at host and port.
  # url:

# The Security Manager: namespaces, their keys, and credentials.
# securityManager:
  # The port it listens on. Without one, it does not run here.
  # port:
  # Where it is reached, if not at host and port.
  # url:
  # The longest that a credential may be asked to last.
  # maxCredentialSeconds: 7776000
  # The DC to create if the domain has none.
  # firstDc:
    # Its name in this domain.
    # id:
    # The random token that it will enrol with, once.
    # enrolmentToken:

# A storage DC: it keeps objects and enforces credentials.
# dc:
  # The port it listens on. Without one, it does not run here.
  # port:
  # Where it is reached, if not at host and port.
  # url:
  # The DC's id at the Security Manager. It names the DC's schema.
  # id: dc1
  # Where objects' contents are kept: a directory or an S3 bucket, not both.
  # blobs:
    # The folder for blobs. All processes of the DC share it.
    # directory:
    # An S3-compatible store, such as Ceph RGW.
    # s3:
      # The store's URL, without the bucket.
      # endpoint:
      # A bucket that exists.
      # bucket:
      # The start of every key, such as dc1/. DCs that share a bucket need different ones.
      # prefix: ""
      # The region that requests are signed for.
      # region: us-east-1
      # The access key. No other source of credentials is tried.
      # accessKeyId:
      # The access key's secret.
      # secretAccessKey:
      # Name the bucket in the path, and not in the host name.
      # pathStyle: true
  # The search for damaged, missing and orphaned blobs.
  # scrub:
    # The time from the start of one pass over all blobs to the start of the next.
    # intervalSeconds: 604800
    # How fast the scrubber reads, in all processes together. A blob counts as at least 128 KiB.
    # bytesPerSecond: 16777216
    # How long a blob that nothing names is kept after it was found.
    # orphanGraceSeconds: 604800
    # If more of the store's blobs than this are orphans, none is removed.
    # maxOrphanPercent: 5
    # The code from the log that accepts a replaced store or a restored catalog. It works once.
    # adoptStore:
  # The one-time token from the Security Manager. Only the first start needs it.
  # enrolmentToken:
  # The S3 door. Without a port there is none.
  # s3:
    # The port that it listens on.
    # port:
    # Where it is reached, if not at the DC's host and that port. It has no path.
    # url:
  # How long the DC goes on serving without word from the Security Manager.
  # maxRevocationAgeSeconds: 86400
  # The size of the largest object that may be stored.
  # maxObjectBytes: 5497558138880
  # Limits of the compress operation.
  # compress:
    # The size of the largest object that may be compressed.
    # maxBytes: 4294967296
    # How many objects a process compresses at once.
    # concurrency: 2
  # Limits of the resize operation.
  # resize:
    # The longest side of a resized image, in pixels.
    # maxSide: 2048
    # The most pixels that an original may have.
    # maxPixels: 128000000
    # The size of the largest original.
    # maxBytes: 134217728
    # How many images a process resizes at once.
    # concurrency: 2
