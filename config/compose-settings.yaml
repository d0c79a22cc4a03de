# The settings for compose.yaml. Copy them, add your queues and users, and name the copy in POSTBAG_SETTINGS.
dataDir: /var/lib/postbag
database: postgres://postbag:${DATABASE_PASSWORD}@postgres/postbag
redis: redis://redis
http: { listen: "0.0.0.0:8025", publicUrl: "http://127.0.0.1:8025" }
# queues:
#   - name: support
#     source: imaps://support@mail.example.org/INBOX
#     password: ${MAIL_PASSWORD}
