import grimp


def test_no_decoder_imports_an_encoder():
    graph = grimp.build_graph("gsseq.codec", "gsseq.bitstream", exclude_type_checking_imports=True, cache_dir=None)
    decoders = [module for module in graph.modules if "decod" in module or module.endswith("codec.reader")]
    assert len(decoders) > 10
    imports = [(module, used) for module in decoders for used in graph.find_upstream_modules(module)]
    assert [pair for pair in imports if "encod" in pair[1]] == []
