# The settings in the container image. Mount your own over /etc/postbag/postbag.yaml, and keep these two.
dataDir: /var/lib/postbag
http: { listen: "0.0.0.0:8025", publicUrl: "http://127.0.0.1:8025" }
