fn main() {
    // 4.5 brought error handlers for each open file.
    if let Err(error) = pkg_config::Config::new().atleast_version("4.5").probe("libtiff-4") {
        panic!("libtiff 4.5 or later is needed (Debian: libtiff-dev)\n{error}");
    }
}
