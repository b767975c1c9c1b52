-- Removes the session cookie.

require("route").set_session("deleted", "Expires=Thu, 01 Jan 1970 00:00:00 GMT")
