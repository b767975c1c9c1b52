-- For wrk: posts the file that is its first argument, each time with a new number for @N@.
local template, prefix, sent = "", "", 0

function init(arguments)
  template, prefix = io.open(arguments[1]):read("*a"), arguments[2]
end

function request()
  sent = sent + 1
  return wrk.format("POST", nil, nil, (template:gsub("@N@", prefix .. sent)))
end
