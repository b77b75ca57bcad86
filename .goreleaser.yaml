# The release: archives, Debian packages and checksums, in dist/. docs/install.md says how to make it.
version: 2
project_name: airtnt

# contrib/manual.sh and e2e.BuildStatic have the same settings, so that they share what this compiles.
builds:
  - &full
    id: full
    main: ./cmd/airtnt
    env: [CGO_ENABLED=0]
    flags: [-trimpath]
    gcflags: [all=-dwarf=false] # the linker would drop it
    ldflags: ["-s -w -X main.release=v{{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"
    targets: [linux_amd64_v1, linux_arm64_v8.0, linux_arm_7, darwin_arm64_v8.0, windows_amd64_v1]
  - <<: *full
    id: edge
    tags: [edge]
    targets: [linux_arm64_v8.0, linux_arm_7]

before:
  hooks:
    - sh contrib/manual.sh .manual

archives:
  - id: full
    ids: [full]
    name_template: "airtnt_{{ .Version }}_{{ .Os }}_{{ .Arch }}{{ with .Arm }}v{{ . }}{{ end }}"
    format_overrides: [{goos: windows, formats: [zip]}]
    wrap_in_directory: true
    files:
      - LICENSE
      - README.md
      - docs
      - examples/acorn.rle
      - examples/wordcount
      - contrib/airtnt.service
      - contrib/serve.toml
      - {src: .manual/completions, dst: completions}
      - {src: .manual/airtnt.1.gz, strip_parent: true}
  - id: edge
    ids: [edge]
    name_template: "airtnt-edge_{{ .Version }}_{{ .Os }}_{{ .Arch }}{{ with .Arm }}v{{ . }}{{ end }}"
    wrap_in_directory: true
    files:
      - LICENSE
      - docs/edge.md
      - {src: .manual/completions, dst: completions}

nfpms:
  - ids: [full]
    formats: [deb]
    file_name_template: "{{ .ConventionalFileName }}"
    maintainer: The Airtnt authors
    license: Apache-2.0
    section: net
    description: |-
      peer-to-peer market for confidential computing
      Airtnt runs a WASI program in a stranger's enclave, and pays round by round
      through an Ethereum payment channel. This package has the command, and a
      service, off at first, that rents this machine out.
    dependencies: [passwd]
    recommends: [ca-certificates]
    contents:
      - {src: contrib/airtnt.service, dst: /usr/lib/systemd/system/airtnt.service, file_info: &plain {mode: 0644}}
      - {src: contrib/serve.toml, dst: /etc/airtnt/serve.toml, type: config, file_info: *plain}
      - {src: .manual/airtnt.1.gz, dst: /usr/share/man/man1/airtnt.1.gz, file_info: *plain}
      - {src: .manual/completions/airtnt.bash, dst: /usr/share/bash-completion/completions/airtnt, file_info: *plain}
      - {src: .manual/completions/airtnt.zsh, dst: /usr/share/zsh/vendor-completions/_airtnt, file_info: *plain}
      - {src: .manual/completions/airtnt.fish, dst: /usr/share/fish/vendor_completions.d/airtnt.fish, file_info: *plain}
      - {src: LICENSE, dst: /usr/share/doc/airtnt/copyright, file_info: *plain}
      - {src: docs/, dst: /usr/share/doc/airtnt/, file_info: *plain}
    scripts:
      postinstall: contrib/debian/postinst
      preremove: contrib/debian/prerm
      postremove: contrib/debian/postrm

checksum:
  name_template: SHA256SUMS

snapshot:
  version_template: "{{ .Version }}-snapshot.{{ .ShortCommit }}"

# There is no download site.
changelog: {disable: true}
release: {disable: true}
