# Settings of Postbag for the archive of a mailing list. They work as they are; docs/lists.md explains them.
# Next: run `postbag import PATH` on the old archive, and then `postbag run`.
# Relative paths start at this file. ${NAME} in a value is an environment variable.

title: List archives
language: en

# The embedded PostgreSQL and the stored files live here.
dataDir: data

http:
  listen: 127.0.0.1:8025
  # Permalinks and the sitemap start with this.
  # publicUrl: https://lists.example.org
  # trustProxy: [127.0.0.1]

# One section for each list. Give it the list's name, so that /pipermail/NAME/ leads to it.
sections:
  - name: dev
    title: Developers
    kind: list
    visibility: public      # or members, restricted
    autoPublish: true
    # Readers can download the mail, which holds its authors' addresses. To turn that off:
    # downloads: false
    # Where readers write to, if the mail has no List-Post header:
    # listAddress: dev@lists.example.org

users:
  - email: admin@example.org
    nick: admin
    role: associate

queues:
  # Takes imports, and each file that is put in the folder "drop".
  - name: dev
    source: maildir:drop
    section: dev
    allowed: [anyone]
    verify: none            # the list has already decided who may post
    # If the list rewrites From, as in "Ada via Dev", give its List-Id before you import, to get the real authors:
    # lists: [{ id: dev.lists.example.org, section: dev, trusted: true }]

  # To follow the list, subscribe a mailbox to it. With two queues, import needs --queue dev.
  # - name: subscription
  #   source: imaps://archive@example.org@mail.example.org/INBOX
  #   password: ${ARCHIVE_PASSWORD}
  #   section: dev
  #   allowed: [anyone]
  #   verify: none
  #   match: { header: List-Id, pattern: '<dev\.lists\.example\.org>' }
  #   lists: [{ id: dev.lists.example.org, section: dev, trusted: true }]
