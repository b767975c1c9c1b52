std = "lua53"
read_globals = { "cache", "config", "helper", "server", "SipiImage", "sqlite" }
globals = { "pre_flight", "file_pre_flight", "sipi", "admin", "fileserver", "routes" }
files["tests/bench"].globals = { "wrk", "init", "request", "response", "done", "setup" }
