// Code generated via abigen V2 - DO NOT EDIT.
// This file is a generated binding and any manual changes will be lost.

package contract

import (
	"bytes"
	"errors"
	"math/big"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/accounts/abi/bind/v2"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
)

// Reference imports to suppress errors if they are not otherwise used.
var (
	_ = bytes.Equal
	_ = errors.New
	_ = big.NewInt
	_ = common.Big1
	_ = types.BloomLookup
	_ = abi.ConvertType
)

// ChannelsMetaData contains all meta data concerning the Channels contract.
var ChannelsMetaData = bind.MetaData{
	ABI: "[{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"id\",\"type\":\"bytes32\"},{\"indexed\":true,\"internalType\":\"bytes32\",\"name\":\"keyHash\",\"type\":\"bytes32\"},{\"indexed\":false,\"internalType\":\"bytes32\",\"name\":\"key\",\"type\":\"bytes32\"},{\"indexed\":false,\"internalType\":\"uint256\",\"name\":\"amount\",\"type\":\"uint256\"}],\"name\":\"Claimed\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"address\",\"name\":\"recipient\",\"type\":\"address\"},{\"indexed\":false,\"internalType\":\"uint256\",\"name\":\"amount\",\"type\":\"uint256\"}],\"name\":\"Credited\",\"type\":\"event\"},{\"anonymous\":false,\"inputs\":[{\"indexed\":true,\"internalType\":\"address\",\"name\":\"payer\",\"type\":\"address\"},{\"indexed\":true,\"internalType\":\"address\",\"name\":\"payee\",\"type\":\"address\"},{\"indexed\":false,\"internalType\":\"bytes32\",\"name\":\"salt\",\"type\":\"bytes32\"}],\"name\":\"Opened\",\"type\":\"event\"},{\"inputs\":[{\"internalType\":\"bytes32\",\"name\":\"id\",\"type\":\"bytes32\"}],\"name\":\"channels\",\"outputs\":[{\"internalType\":\"uint96\",\"name\":\"deposit\",\"type\":\"uint96\"},{\"internalType\":\"uint96\",\"name\":\"claimed\",\"type\":\"uint96\"},{\"internalType\":\"uint48\",\"name\":\"expiry\",\"type\":\"uint48\"},{\"internalType\":\"enumChannels.Status\",\"name\":\"status\",\"type\":\"uint8\"}],\"stateMutability\":\"view\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"address\",\"name\":\"payer\",\"type\":\"address\"},{\"internalType\":\"bytes32\",\"name\":\"salt\",\"type\":\"bytes32\"},{\"internalType\":\"uint256\",\"name\":\"amount\",\"type\":\"uint256\"},{\"internalType\":\"bytes32\",\"name\":\"key\",\"type\":\"bytes32\"},{\"internalType\":\"uint8\",\"name\":\"v\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"r\",\"type\":\"bytes32\"},{\"internalType\":\"bytes32\",\"name\":\"s\",\"type\":\"bytes32\"}],\"name\":\"claim\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"address\",\"name\":\"payer\",\"type\":\"address\"},{\"internalType\":\"bytes32\",\"name\":\"salt\",\"type\":\"bytes32\"},{\"internalType\":\"uint256\",\"name\":\"amount\",\"type\":\"uint256\"},{\"internalType\":\"bytes32\",\"name\":\"key\",\"type\":\"bytes32\"},{\"internalType\":\"uint8\",\"name\":\"v\",\"type\":\"uint8\"},{\"internalType\":\"bytes32\",\"name\":\"r\",\"type\":\"bytes32\"},{\"internalType\":\"bytes32\",\"name\":\"s\",\"type\":\"bytes32\"}],\"name\":\"close\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"address\",\"name\":\"recipient\",\"type\":\"address\"}],\"name\":\"credit\",\"outputs\":[{\"internalType\":\"uint256\",\"name\":\"\",\"type\":\"uint256\"}],\"stateMutability\":\"view\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"address\",\"name\":\"payee\",\"type\":\"address\"},{\"internalType\":\"bytes32\",\"name\":\"salt\",\"type\":\"bytes32\"},{\"internalType\":\"uint48\",\"name\":\"expiry\",\"type\":\"uint48\"}],\"name\":\"extend\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"address\",\"name\":\"payee\",\"type\":\"address\"},{\"internalType\":\"bytes32\",\"name\":\"salt\",\"type\":\"bytes32\"},{\"internalType\":\"uint48\",\"name\":\"expiry\",\"type\":\"uint48\"}],\"name\":\"open\",\"outputs\":[],\"stateMutability\":\"payable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"address\",\"name\":\"payee\",\"type\":\"address\"},{\"internalType\":\"bytes32\",\"name\":\"salt\",\"type\":\"bytes32\"}],\"name\":\"refund\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"address\",\"name\":\"payer\",\"type\":\"address\"},{\"internalType\":\"bytes32\",\"name\":\"salt\",\"type\":\"bytes32\"}],\"name\":\"release\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"address\",\"name\":\"payee\",\"type\":\"address\"},{\"internalType\":\"bytes32\",\"name\":\"salt\",\"type\":\"bytes32\"}],\"name\":\"topUp\",\"outputs\":[],\"stateMutability\":\"payable\",\"type\":\"function\"},{\"inputs\":[{\"internalType\":\"address\",\"name\":\"to\",\"type\":\"address\"}],\"name\":\"withdraw\",\"outputs\":[],\"stateMutability\":\"nonpayable\",\"type\":\"function\"}]",
	ID:  "Channels",
	Bin: "0x60808060405234601557610f90908161001a8239f35b5f80fdfe608060405260033611610010575f80fd5b5f3560e01c806337b6ee7e146107c457806351cff8d9146106925780637160efb5146103735780637a7ebd7b146102d057806383d36a6a1461029f57806384101f1d146101d45780639bc5431d14610182578063d5d44d801461013d578063d7c2eec7146101015763dcbb288914610086575f80fd5b60406003193601126100fd576100af6100aa6100a0610846565b602435903361097b565b6109be565b6bffffffffffffffffffffffff6100d26100cd828454163490610941565b610b27565b82547fffffffffffffffffffffffffffffffffffffffff000000000000000000000000169116179055005b5f80fd5b346100fd5760406003193601126100fd5761013b61011d610846565b6101356101306100aa602435338561097b565b610a27565b90610aa9565b005b346100fd5760206003193601126100fd5773ffffffffffffffffffffffffffffffffffffffff61016b610846565b165f526001602052602060405f2054604051908152f35b346100fd5761013b6101b26101aa610199366108af565b94979596909397929192338861097b565b968688610b8f565b915f525f6020526101cf6101c860405f20610a27565b9233610aa9565b610aa9565b346100fd576100aa6101f06101e836610869565b93913361097b565b9065ffffffffffff825460c01c1665ffffffffffff82161061025b5781547fffff000000000000ffffffffffffffffffffffffffffffffffffffffffffffff1660c09190911b7dffffffffffff00000000000000000000000000000000000000000000000016179055005b606460405162461bcd60e51b815260206004820152601a60248201527f6578706972792063616e206f6e6c79206d6f7665206c617465720000000000006044820152fd5b346100fd5761013b6102ca6102c56102b6366108af565b9690959194939293338361097b565b610b8f565b33610aa9565b346100fd5760206003193601126100fd576004355f525f60205260405f205460ff8160f01c169065ffffffffffff604051916bffffffffffffffffffffffff811683526bffffffffffffffffffffffff8160601c16602084015260c01c1660408201526003821015610346576080916060820152f35b7f4e487b71000000000000000000000000000000000000000000000000000000005f52602160045260245ffd5b61037c36610869565b9161038882823361097b565b90815f525f60205260ff60405f205460f01c1660038110156103465761064e5773ffffffffffffffffffffffffffffffffffffffff1692831561060a5765ffffffffffff1690428211156105c6576103df34610b27565b9160405192608084019184831067ffffffffffffffff841117610599576bffffffffffffffffffffffff65ffffffffffff92610514946040521685526104c56bffffffffffffffffffffffff602087015f8152604088019384526060880196600188525f525f602052818060405f20995116167fffffffffffffffffffffffffffffffffffffffff000000000000000000000000895416178855511686907fffffffffffffffff000000000000000000000000ffffffffffffffffffffffff77ffffffffffffffffffffffff00000000000000000000000083549260601b169116179055565b5184547fffff000000000000ffffffffffffffffffffffffffffffffffffffffffffffff16911660c01b7dffffffffffff00000000000000000000000000000000000000000000000016178355565b516003811015610346577fff00ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7eff00000000000000000000000000000000000000000000000000000000000083549260f01b1691161790556040519081527f929f203fed848123baa8b055ab1be59906475a84744a9cf71ab717e8c329ba8660203392a3005b7f4e487b71000000000000000000000000000000000000000000000000000000005f52604160045260245ffd5b606460405162461bcd60e51b815260206004820152601160248201527f65787069727920686173207061737365640000000000000000000000000000006044820152fd5b606460405162461bcd60e51b815260206004820152601960248201527f706179656520697320746865207a65726f2061646472657373000000000000006044820152fd5b606460405162461bcd60e51b815260206004820152601a60248201527f6368616e6e656c20696420697320616c726561647920757365640000000000006044820152fd5b346100fd5760206003193601126100fd576106ab610846565b335f52600160205260405f20549081156107805773ffffffffffffffffffffffffffffffffffffffff81161561073c575f808093819333835260016020528260408120555af1156106f857005b606460405162461bcd60e51b815260206004820152601b60248201527f726563697069656e7420726566757365642074686520657468657200000000006044820152fd5b606460405162461bcd60e51b815260206004820152601d60248201527f726563697069656e7420697320746865207a65726f20616464726573730000006044820152fd5b606460405162461bcd60e51b815260206004820152601560248201527f6e6f2063726564697420746f20776974686472617700000000000000000000006044820152fd5b346100fd5760406003193601126100fd576107e36100aa6100a0610846565b65ffffffffffff815460c01c164210610802576102ca61013b91610a27565b606460405162461bcd60e51b815260206004820152601760248201527f6368616e6e656c20686173206e6f7420657870697265640000000000000000006044820152fd5b6004359073ffffffffffffffffffffffffffffffffffffffff821682036100fd57565b60031960609101126100fd5760043573ffffffffffffffffffffffffffffffffffffffff811681036100fd57906024359060443565ffffffffffff811681036100fd5790565b60031960e09101126100fd5760043573ffffffffffffffffffffffffffffffffffffffff811681036100fd579060243590604435906064359060843560ff811681036100fd579060a4359060c43590565b90601f7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffe0910116810190811067ffffffffffffffff82111761059957604052565b9190820180921161094e57565b7f4e487b71000000000000000000000000000000000000000000000000000000005f52601160045260245ffd5b9173ffffffffffffffffffffffffffffffffffffffff604051928160208501951685521660408301526060820152606081526109b8608082610900565b51902090565b5f525f60205260405f209060ff825460f01c166003811015610346576001036109e357565b606460405162461bcd60e51b815260206004820152601360248201527f6368616e6e656c206973206e6f74206f70656e000000000000000000000000006044820152fd5b7e020000000000000000000000000000000000000000000000000000000000007fff00ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff825416178155546bffffffffffffffffffffffff808260601c169116036bffffffffffffffffffffffff811161094e576bffffffffffffffffffffffff1690565b81151580610b16575b610aba575050565b602073ffffffffffffffffffffffffffffffffffffffff7f9c9e0cdb1670e88302408e5b941dc636f63a3293204694bb68910fcf3d9305f3921692835f526001825260405f20610b0b828254610941565b9055604051908152a2565b505f8080808585617530f115610ab2565b6bffffffffffffffffffffffff8111610b4b576bffffffffffffffffffffffff1690565b606460405162461bcd60e51b815260206004820152601460248201527f6465706f73697420697320746f6f206c617267650000000000000000000000006044820152fd5b9390969594929192610ba0856109be565b9788546bffffffffffffffffffffffff81168611610f165760601c6bffffffffffffffffffffffff1692838610610eac5760405185602082015260208152610be9604082610900565b604051908051905f5b828110610e9957505081805f9260209401838152039060025afa15610e8e575f51977f7fffffffffffffffffffffffffffffff5d576e7357a4501ddfe92f46681b20a08111159384610d11575b5050505015610ccd5782039082821161094e5786547fffffffffffffffff000000000000000000000000ffffffffffffffffffffffff16606084901b77ffffffffffffffffffffffff0000000000000000000000001617909655947fcc0648472eb012a5ce9349122e57c018ae3b9cd9145fa853d9d93de87a11640b916040919082519182526020820152a3565b606460405162461bcd60e51b815260206004820152601660248201527f77726f6e67207369676e6174757265206f72206b6579000000000000000000006044820152fd5b6020939450916080915f9360ff8c8c8c6040518a8101907f8b73c3c69bb8fe3d512ecc4cf759cc79239f7b179b0ffacaa9a75d522b39400f82527feec177bdc0286fb01828cb28ed7d095116526fc4095ed8668037e48ef4c19cbc60408201527fc89efdaa54c0f20c7adf612882df0950f5a951637e0307cdcb4c672f298b8bc66060820152468a8201523060a082015260a08152610db160c082610900565b51902092604051918b8301937f4cfc2a181f50e447d011152951bd9a4637fba718b7f2b8935bed8245a47c249e85526040840152606083015288820152878152610dfc60a082610900565b51902060405190898201927f190100000000000000000000000000000000000000000000000000000000000084526022830152604282015260428152610e43606282610900565b5190209360405194855216868401526040830152606082015282805260015afa15610e8e5773ffffffffffffffffffffffffffffffffffffffff805f5192169116145f808080610c3f565b6040513d5f823e3d90fd5b8060208092840101518186015201610bf2565b608460405162461bcd60e51b815260206004820152602160248201527f766f75636865722069732062656c6f7720616e206561726c69657220636c616960448201527f6d000000000000000000000000000000000000000000000000000000000000006064820152fd5b606460405162461bcd60e51b815260206004820152601b60248201527f766f7563686572206578636565647320746865206465706f73697400000000006044820152fdfea2646970667358221220c1304698fa253eb300ced40b94048c46e8b8460ccf59402f29e79f94a271bc5864736f6c63430008270033",
}

// Channels is an auto generated Go binding around an Ethereum contract.
type Channels struct {
	abi abi.ABI
}

// GetABI returns the ABI associated with this contract binding.
func (c *Channels) GetABI() abi.ABI {
	return c.abi
}

// NewChannels creates a new instance of Channels.
func NewChannels() *Channels {
	parsed, err := ChannelsMetaData.ParseABI()
	if err != nil {
		panic(errors.New("invalid ABI: " + err.Error()))
	}
	return &Channels{abi: *parsed}
}

// Instance creates a wrapper for a deployed contract instance at the given address.
// Use this to create the instance object passed to abigen v2 library functions Call, Transact, etc.
func (c *Channels) Instance(backend bind.ContractBackend, addr common.Address) *bind.BoundContract {
	return bind.NewBoundContract(addr, c.abi, backend, backend, backend)
}

// PackChannels is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x7a7ebd7b.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function channels(bytes32 id) view returns(uint96 deposit, uint96 claimed, uint48 expiry, uint8 status)
func (channels *Channels) PackChannels(id [32]byte) []byte {
	enc, err := channels.abi.Pack("channels", id)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackChannels is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x7a7ebd7b.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function channels(bytes32 id) view returns(uint96 deposit, uint96 claimed, uint48 expiry, uint8 status)
func (channels *Channels) TryPackChannels(id [32]byte) ([]byte, error) {
	return channels.abi.Pack("channels", id)
}

// ChannelsOutput serves as a container for the return parameters of contract
// method Channels.
type ChannelsOutput struct {
	Deposit *big.Int
	Claimed *big.Int
	Expiry  *big.Int
	Status  uint8
}

// UnpackChannels is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0x7a7ebd7b.
//
// Solidity: function channels(bytes32 id) view returns(uint96 deposit, uint96 claimed, uint48 expiry, uint8 status)
func (channels *Channels) UnpackChannels(data []byte) (ChannelsOutput, error) {
	out, err := channels.abi.Unpack("channels", data)
	outstruct := new(ChannelsOutput)
	if err != nil {
		return *outstruct, err
	}
	outstruct.Deposit = abi.ConvertType(out[0], new(big.Int)).(*big.Int)
	outstruct.Claimed = abi.ConvertType(out[1], new(big.Int)).(*big.Int)
	outstruct.Expiry = abi.ConvertType(out[2], new(big.Int)).(*big.Int)
	outstruct.Status = *abi.ConvertType(out[3], new(uint8)).(*uint8)
	return *outstruct, nil
}

// PackClaim is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x83d36a6a.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function claim(address payer, bytes32 salt, uint256 amount, bytes32 key, uint8 v, bytes32 r, bytes32 s) returns()
func (channels *Channels) PackClaim(payer common.Address, salt [32]byte, amount *big.Int, key [32]byte, v uint8, r [32]byte, s [32]byte) []byte {
	enc, err := channels.abi.Pack("claim", payer, salt, amount, key, v, r, s)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackClaim is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x83d36a6a.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function claim(address payer, bytes32 salt, uint256 amount, bytes32 key, uint8 v, bytes32 r, bytes32 s) returns()
func (channels *Channels) TryPackClaim(payer common.Address, salt [32]byte, amount *big.Int, key [32]byte, v uint8, r [32]byte, s [32]byte) ([]byte, error) {
	return channels.abi.Pack("claim", payer, salt, amount, key, v, r, s)
}

// PackClose is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x9bc5431d.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function close(address payer, bytes32 salt, uint256 amount, bytes32 key, uint8 v, bytes32 r, bytes32 s) returns()
func (channels *Channels) PackClose(payer common.Address, salt [32]byte, amount *big.Int, key [32]byte, v uint8, r [32]byte, s [32]byte) []byte {
	enc, err := channels.abi.Pack("close", payer, salt, amount, key, v, r, s)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackClose is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x9bc5431d.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function close(address payer, bytes32 salt, uint256 amount, bytes32 key, uint8 v, bytes32 r, bytes32 s) returns()
func (channels *Channels) TryPackClose(payer common.Address, salt [32]byte, amount *big.Int, key [32]byte, v uint8, r [32]byte, s [32]byte) ([]byte, error) {
	return channels.abi.Pack("close", payer, salt, amount, key, v, r, s)
}

// PackCredit is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xd5d44d80.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function credit(address recipient) view returns(uint256)
func (channels *Channels) PackCredit(recipient common.Address) []byte {
	enc, err := channels.abi.Pack("credit", recipient)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackCredit is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xd5d44d80.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function credit(address recipient) view returns(uint256)
func (channels *Channels) TryPackCredit(recipient common.Address) ([]byte, error) {
	return channels.abi.Pack("credit", recipient)
}

// UnpackCredit is the Go binding that unpacks the parameters returned
// from invoking the contract method with ID 0xd5d44d80.
//
// Solidity: function credit(address recipient) view returns(uint256)
func (channels *Channels) UnpackCredit(data []byte) (*big.Int, error) {
	out, err := channels.abi.Unpack("credit", data)
	if err != nil {
		return new(big.Int), err
	}
	out0 := abi.ConvertType(out[0], new(big.Int)).(*big.Int)
	return out0, nil
}

// PackExtend is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x84101f1d.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function extend(address payee, bytes32 salt, uint48 expiry) returns()
func (channels *Channels) PackExtend(payee common.Address, salt [32]byte, expiry *big.Int) []byte {
	enc, err := channels.abi.Pack("extend", payee, salt, expiry)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackExtend is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x84101f1d.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function extend(address payee, bytes32 salt, uint48 expiry) returns()
func (channels *Channels) TryPackExtend(payee common.Address, salt [32]byte, expiry *big.Int) ([]byte, error) {
	return channels.abi.Pack("extend", payee, salt, expiry)
}

// PackOpen is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x7160efb5.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function open(address payee, bytes32 salt, uint48 expiry) payable returns()
func (channels *Channels) PackOpen(payee common.Address, salt [32]byte, expiry *big.Int) []byte {
	enc, err := channels.abi.Pack("open", payee, salt, expiry)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackOpen is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x7160efb5.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function open(address payee, bytes32 salt, uint48 expiry) payable returns()
func (channels *Channels) TryPackOpen(payee common.Address, salt [32]byte, expiry *big.Int) ([]byte, error) {
	return channels.abi.Pack("open", payee, salt, expiry)
}

// PackRefund is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x37b6ee7e.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function refund(address payee, bytes32 salt) returns()
func (channels *Channels) PackRefund(payee common.Address, salt [32]byte) []byte {
	enc, err := channels.abi.Pack("refund", payee, salt)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackRefund is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x37b6ee7e.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function refund(address payee, bytes32 salt) returns()
func (channels *Channels) TryPackRefund(payee common.Address, salt [32]byte) ([]byte, error) {
	return channels.abi.Pack("refund", payee, salt)
}

// PackRelease is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xd7c2eec7.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function release(address payer, bytes32 salt) returns()
func (channels *Channels) PackRelease(payer common.Address, salt [32]byte) []byte {
	enc, err := channels.abi.Pack("release", payer, salt)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackRelease is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xd7c2eec7.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function release(address payer, bytes32 salt) returns()
func (channels *Channels) TryPackRelease(payer common.Address, salt [32]byte) ([]byte, error) {
	return channels.abi.Pack("release", payer, salt)
}

// PackTopUp is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xdcbb2889.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function topUp(address payee, bytes32 salt) payable returns()
func (channels *Channels) PackTopUp(payee common.Address, salt [32]byte) []byte {
	enc, err := channels.abi.Pack("topUp", payee, salt)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackTopUp is the Go binding used to pack the parameters required for calling
// the contract method with ID 0xdcbb2889.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function topUp(address payee, bytes32 salt) payable returns()
func (channels *Channels) TryPackTopUp(payee common.Address, salt [32]byte) ([]byte, error) {
	return channels.abi.Pack("topUp", payee, salt)
}

// PackWithdraw is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x51cff8d9.  This method will panic if any
// invalid/nil inputs are passed.
//
// Solidity: function withdraw(address to) returns()
func (channels *Channels) PackWithdraw(to common.Address) []byte {
	enc, err := channels.abi.Pack("withdraw", to)
	if err != nil {
		panic(err)
	}
	return enc
}

// TryPackWithdraw is the Go binding used to pack the parameters required for calling
// the contract method with ID 0x51cff8d9.  This method will return an error
// if any inputs are invalid/nil.
//
// Solidity: function withdraw(address to) returns()
func (channels *Channels) TryPackWithdraw(to common.Address) ([]byte, error) {
	return channels.abi.Pack("withdraw", to)
}

// ChannelsClaimed represents a Claimed event raised by the Channels contract.
type ChannelsClaimed struct {
	Id      [32]byte
	KeyHash [32]byte
	Key     [32]byte
	Amount  *big.Int
	Raw     *types.Log // Blockchain specific contextual infos
}

const ChannelsClaimedEventName = "Claimed"

// ContractEventName returns the user-defined event name.
func (ChannelsClaimed) ContractEventName() string {
	return ChannelsClaimedEventName
}

// UnpackClaimedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Claimed(bytes32 indexed id, bytes32 indexed keyHash, bytes32 key, uint256 amount)
func (channels *Channels) UnpackClaimedEvent(log *types.Log) (*ChannelsClaimed, error) {
	event := "Claimed"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != channels.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(ChannelsClaimed)
	if len(log.Data) > 0 {
		if err := channels.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range channels.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// ChannelsCredited represents a Credited event raised by the Channels contract.
type ChannelsCredited struct {
	Recipient common.Address
	Amount    *big.Int
	Raw       *types.Log // Blockchain specific contextual infos
}

const ChannelsCreditedEventName = "Credited"

// ContractEventName returns the user-defined event name.
func (ChannelsCredited) ContractEventName() string {
	return ChannelsCreditedEventName
}

// UnpackCreditedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Credited(address indexed recipient, uint256 amount)
func (channels *Channels) UnpackCreditedEvent(log *types.Log) (*ChannelsCredited, error) {
	event := "Credited"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != channels.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(ChannelsCredited)
	if len(log.Data) > 0 {
		if err := channels.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range channels.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}

// ChannelsOpened represents a Opened event raised by the Channels contract.
type ChannelsOpened struct {
	Payer common.Address
	Payee common.Address
	Salt  [32]byte
	Raw   *types.Log // Blockchain specific contextual infos
}

const ChannelsOpenedEventName = "Opened"

// ContractEventName returns the user-defined event name.
func (ChannelsOpened) ContractEventName() string {
	return ChannelsOpenedEventName
}

// UnpackOpenedEvent is the Go binding that unpacks the event data emitted
// by contract.
//
// Solidity: event Opened(address indexed payer, address indexed payee, bytes32 salt)
func (channels *Channels) UnpackOpenedEvent(log *types.Log) (*ChannelsOpened, error) {
	event := "Opened"
	if len(log.Topics) == 0 {
		return nil, bind.ErrNoEventSignature
	}
	if log.Topics[0] != channels.abi.Events[event].ID {
		return nil, bind.ErrEventSignatureMismatch
	}
	out := new(ChannelsOpened)
	if len(log.Data) > 0 {
		if err := channels.abi.UnpackIntoInterface(out, event, log.Data); err != nil {
			return nil, err
		}
	}
	var indexed abi.Arguments
	for _, arg := range channels.abi.Events[event].Inputs {
		if arg.Indexed {
			indexed = append(indexed, arg)
		}
	}
	if err := abi.ParseTopics(out, indexed, log.Topics[1:]); err != nil {
		return nil, err
	}
	out.Raw = log
	return out, nil
}
